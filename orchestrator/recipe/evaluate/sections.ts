// Evaluates the sections other than `build`: sources, requirements, tests, `about` and `extra`.

import type { About, Dependency, FileChecks, Pin, Requirements, Source, Test, Traced } from '../evaluated.ts';
import { lenientSpec, parseSpec } from '../spec.ts';
import { coerce, type Json, toJson } from '../template/value.ts';
import type { Free } from '../written/recipe.ts';
import type { WrittenAbout, WrittenRequirements, WrittenSource, WrittenTest } from '../written/sections.ts';
import { type List, Text } from '../written/text.ts';
import { evaluateScript } from './build.ts';
import type { Evaluator } from './evaluator.ts';

export const PATCH_VARIABLES = ['SRC_DIR', 'RECIPE_DIR', 'BUILD_DIR'];
export const LICENSE_VARIABLES = [...PATCH_VARIABLES, 'PREFIX', 'BUILD_PREFIX'];

export function evaluateSource(written: WrittenSource, the: Evaluator): Source {
  const shared = {
    patches: the.paths('patches', written.patches, PATCH_VARIABLES),
    target_directory: the.string(written.target_directory),
    filter: the.globs(written.filter),
  };
  if ('git' in written) {
    const [, second] = [written.rev, written.tag, written.branch].filter((text) => text !== undefined);
    if (second) throw second.error('a git source has only one of rev, tag and branch', 'remove the others');
    const [git, tag, branch] = [the.text(written.git), the.string(written.tag), the.string(written.branch)];
    const named = tag !== undefined ? `refs/tags/${tag}` : branch !== undefined ? `refs/heads/${branch}` : 'HEAD';
    return {
      git: URL.canParse(git) ? new URL(git).href : git,
      rev: the.string(written.rev)?.replace(/^head$/i, 'HEAD') ?? named,
      depth: the.integer(written.depth, { signed: true }),
      lfs: the.boolean(written.lfs, false),
      submodules: the.boolean(written.submodules, true),
      expected_commit: the.string(written.expected_commit),
      ...shared,
    };
  }
  const digest = (text: Text | undefined, digits: number): string | undefined =>
    the.optional(text, (given) => {
      const value = the.text(given).toLowerCase();
      if (value.length === digits && /^[\da-f]+$/.test(value)) return value;
      throw given.error(`"${value}" is not a valid hash`, `write ${digits} hexadecimal digits`);
    });
  const file = {
    sha256: digest(written.sha256, 64),
    md5: digest(written.md5, 32),
    file_name: the.string(written.file_name)?.trim(),
    ...shared,
  };
  return 'url' in written
    ? { url: written.url.map((text) => the.url(text)), ...file }
    : { path: the.text(written.path), use_gitignore: the.boolean(written.use_gitignore, true), ...file };
}

const PIN = /^\{"(pin_subpackage|pin_compatible)":(\{"name":"[\w.-]+"(?:,"\w+":(?:true|"[^"\\\p{Cc}]*"))*\})\}$/u;

function dependency(text: Text, the: Evaluator): Dependency | undefined {
  const value = the.text(text).trim();
  if (value === '') return undefined;
  if (!value.includes('{"pin_')) return { kind: 'spec', ...text.blame(() => parseSpec(value)) };
  const [, kind, fields] = PIN.exec(value) ?? [];
  if (!fields)
    throw text.error('a pin must be the whole of its item', 'give bounds as `lower_bound` and `upper_bound`');
  const pin = { ...JSON.parse(fields), kind } as Pin;
  return { ...pin, name: pin.name.toLowerCase() };
}

function dependencies(field: Traced, list: List | undefined, the: Evaluator): Dependency[] {
  return the.each(list, (text) => {
    const found = dependency(text, the);
    if (found) the.trace(field, found.name, text);
    return found;
  });
}

export function evaluateRequirements(written: WrittenRequirements | undefined, the: Evaluator): Requirements {
  const { run_exports: exports, ignore_run_exports: ignored } = written ?? {};
  const others = (list: List | undefined): Dependency[] => dependencies('other', list, the);
  return {
    build: dependencies('build', written?.build, the),
    host: dependencies('host', written?.host, the),
    run: dependencies('run', written?.run, the),
    run_constraints: others(written?.run_constraints),
    run_exports: {
      noarch: others(exports?.noarch),
      strong: others(exports?.strong),
      strong_constraints: others(exports?.strong_constraints),
      weak: others(exports?.weak),
      weak_constraints: others(exports?.weak_constraints),
    },
    ignore_run_exports: {
      by_name: others(ignored?.by_name).map(({ name }) => name),
      from_package: others(ignored?.from_package).map(({ name }) => name),
    },
  };
}

export function evaluateTest(written: WrittenTest, the: Evaluator): Test {
  if ('script' in written) {
    const { script, requirements, files } = written;
    return {
      script: evaluateScript(script, the),
      requirements: {
        run: dependencies('other', requirements?.run, the),
        build: dependencies('other', requirements?.build, the),
      },
      files: { source: the.strings(files?.source), recipe: the.strings(files?.recipe) },
    };
  }
  if ('package_contents' in written) {
    const checks = (key: 'files' | 'site_packages' | 'bin' | 'lib' | 'include'): FileChecks => {
      const { exists, not_exists } = written.package_contents[key] ?? {};
      return { exists: the.strings(exists), not_exists: the.strings(not_exists) };
    };
    return {
      package_contents: {
        files: checks('files'),
        site_packages: checks('site_packages'),
        bin: checks('bin'),
        lib: checks('lib'),
        include: checks('include'),
        strict: the.boolean(written.package_contents.strict, false),
      },
    };
  }
  if ('python' in written) {
    const { imports, pip_check, python_version: versions } = written.python;
    const version = (text: Text): string => {
      const value = the.text(text);
      text.blame(() => lenientSpec('python', value));
      return value;
    };
    const python_version = versions instanceof Text ? version(versions) : versions && the.each(versions, version);
    return { python: { imports: the.strings(imports), pip_check: the.boolean(pip_check, true), python_version } };
  }
  if ('perl' in written) return { perl: { uses: the.strings(written.perl.uses) } };
  if ('r' in written) return { r: { libraries: the.strings(written.r.libraries) } };
  if ('ruby' in written) return { ruby: { requires: the.strings(written.ruby.requires) } };
  return { downstream: the.text(written.downstream) };
}

/** Checks the grammar of an SPDX expression, and not whether its identifiers are on SPDX's list. */
function license(text: Text, the: Evaluator): string {
  const value = the.text(text);
  const terms = value.replace(/[()]/g, ' ').split(/\s(?:AND|OR|WITH|and|or|with)\s/);
  if (terms.every((term) => /^[A-Za-z\d.:-]+\+?$/.test(term.trim()))) return the.trace('license', value, text);
  const hint = 'write one such as MIT, Apache-2.0 or "MIT OR Zlib", or LicenseRef-NAME for a licence of your own';
  throw text.error(`"${value}" is not an SPDX licence expression`, hint);
}

/** Has only the keys that are given, so that one can be spread over another. */
export function evaluateAbout(written: WrittenAbout | undefined, the: Evaluator): About {
  const url = (text: Text | undefined): string | undefined => the.optional(text, (given) => the.url(given));
  const about: About = {
    homepage: url(written?.homepage),
    repository: url(written?.repository),
    documentation: url(written?.documentation),
    license: the.optional(written?.license, (text) => license(text, the)),
    license_file: written?.license_file && the.paths('license_file', written.license_file, LICENSE_VARIABLES),
    license_family: the.string(written?.license_family)?.trim(),
    summary: the.string(written?.summary)?.trim(),
    description: the.string(written?.description)?.trim(),
  };
  return Object.fromEntries(Object.entries(about).filter(([, value]) => value !== undefined));
}

function evaluateFree(written: Free, the: Evaluator): Json {
  if (written instanceof Map) return evaluateExtra(written, the);
  if (!(written instanceof Text)) return (written as readonly Free[]).map((item) => evaluateFree(item, the));
  const value = the.string(written) ?? '';
  if (written.template) return value;
  if (['', '~', 'null'].includes(value)) return null;
  if (written.quoted) return value;
  return /^[-+]?\d+\.\d+$/.test(value) ? Number(value) : toJson(coerce(value));
}

export function evaluateExtra(written: ReadonlyMap<string, Free> | undefined, the: Evaluator): Record<string, Json> {
  return Object.fromEntries([...(written ?? [])].map(([key, value]) => [key, evaluateFree(value, the)]));
}

// Evaluates `build`, and merges an output's with the recipe's.

import { extname } from 'node:path';
import type { Build, Script } from '../evaluated.ts';
import { OverBudget } from '../template/interpreter.ts';
import { TemplateError } from '../template/tokens.ts';
import { isTrue } from '../template/value.ts';
import type { WrittenBuild, WrittenScript } from '../written/sections.ts';
import { type List, Text } from '../written/text.ts';
import type { Evaluator } from './evaluator.ts';

/** The build string needs the hash, which needs everything else. */
export type DraftBuild = Omit<Build, 'string'> & { readonly string: Text | undefined };

const INTERPRETERS = new Map(
  Object.entries({
    '.sh': 'bash',
    '.bash': 'bash',
    '.py': 'python',
    '.rb': 'ruby',
    '.js': 'nodejs',
    '.pl': 'perl',
    '.r': 'rscript',
    '.bat': 'cmd',
    '.cmd': 'cmd',
    '.ps1': 'powershell',
    '.nu': 'nushell',
  }),
);

export function interpreterOf(file: string): string | undefined {
  return INTERPRETERS.get(extname(file).toLowerCase());
}

export function evaluateScript(written: WrittenScript | undefined, the: Evaluator): Script {
  const file = the.optional(written?.file, (text) => the.trace('script', the.text(text), text));
  const commands = file === undefined ? written?.content : undefined;
  the.mention(commands);
  const env = [...(written?.env ?? [])].flatMap(([name, text]) => {
    const value = the.string(text);
    if (value && /[\r\n]/.test(value)) throw text.error(`${name} holds a line break`, 'keep it on one line');
    return value ? [[name, value] as const] : [];
  });
  return {
    content: commands && the.each(commands, (command) => the.trace('script', command.text, command)),
    file,
    bare: written?.bare ?? false,
    interpreter: the.string(written?.interpreter) ?? interpreterOf(file ?? ''),
    env: Object.fromEntries(env),
    secrets: written?.secrets?.map(({ text }) => text) ?? [],
    cwd: the.string(written?.cwd),
  };
}

/** A condition that cannot be evaluated is false, as in rattler-build. */
export function isSkipped(written: WrittenBuild | undefined, the: Evaluator): boolean {
  const verdicts = the.each(written?.skip, (text) => {
    the.charge(text);
    const condition = text.expression ?? the.text(text);
    return text.blame(() => {
      try {
        return isTrue(the.scope.evaluate(condition));
      } catch (error) {
        if (error instanceof TemplateError && !(error instanceof OverBudget)) return false;
        throw error;
      }
    });
  });
  return verdicts.includes(true);
}

export function evaluateBuild(written: WrittenBuild | undefined, the: Evaluator): DraftBuild {
  const { python, dynamic_linking: linking, variant, prefix_detection: prefix } = written ?? {};
  const allOrSome = (value: Text | List | undefined, usual: boolean): boolean | string[] =>
    value === undefined || value instanceof Text ? the.boolean(value, usual) : the.strings(value);
  const behaviour = (text: Text | undefined): 'ignore' | 'error' =>
    the.matching(text, /^(ignore|error)$/, 'ignore or error') === 'error' ? 'error' : 'ignore';
  const noarch = the.matching(written?.noarch, /^(generic|python|~|null|[nN]one|)$/, 'generic or python');
  the.mention(written?.string);
  return {
    number: written?.number && (the.integer(written.number) ?? 0),
    string: written?.string,
    script: evaluateScript(written?.script, the),
    noarch: noarch === 'generic' || noarch === 'python' ? noarch : undefined,
    python: {
      entry_points: the.strings(python?.entry_points).map((entry) =>
        entry
          .split('=')
          .map((part) => part.trim())
          .join(' = '),
      ),
      skip_pyc_compilation: the.strings(python?.skip_pyc_compilation),
      use_python_app_entrypoint: the.boolean(python?.use_python_app_entrypoint, false),
      version_independent: the.boolean(python?.version_independent, false),
      site_packages_path: the.string(python?.site_packages_path)?.trim(),
    },
    always_copy_files: the.strings(written?.always_copy_files),
    always_include_files: the.strings(written?.always_include_files),
    merge_build_and_host_envs: the.boolean(written?.merge_build_and_host_envs, false),
    files: the.globs(written?.files),
    dynamic_linking: {
      rpaths: the.strings(linking?.rpaths),
      binary_relocation: allOrSome(linking?.binary_relocation, true),
      missing_dso_allowlist: the.strings(linking?.missing_dso_allowlist),
      rpath_allowlist: the.strings(linking?.rpath_allowlist),
      overdepending_behavior: behaviour(linking?.overdepending_behavior),
      overlinking_behavior: behaviour(linking?.overlinking_behavior),
    },
    variant: {
      use_keys: the.strings(variant?.use_keys),
      ignore_keys: the.strings(variant?.ignore_keys),
      down_prioritize_variant: the.integer(variant?.down_prioritize_variant, { signed: true }),
    },
    prefix_detection: {
      force_file_type: {
        text: the.strings(prefix?.force_file_type?.text),
        binary: the.strings(prefix?.force_file_type?.binary),
      },
      ignore: allOrSome(prefix?.ignore, false),
      ignore_binary_files: the.boolean(prefix?.ignore_binary_files, false),
    },
    post_process: the.each(written?.post_process, ({ files, regex, replacement }) => ({
      files: the.strings(files),
      regex: the.text(regex),
      replacement: the.text(replacement),
    })),
  };
}

/**
 * Each key that an output leaves at its default comes, whole, from the top level. The script does not where the
 * output inherits from a staging output, and no output runs a `build.sh` that it does not name.
 */
export function mergeBuilds(top: DraftBuild, own: DraftBuild, inheritsStaging: boolean, the: Evaluator): DraftBuild {
  const usual = evaluateBuild(undefined, the);
  const keys = Object.keys(own) as (keyof DraftBuild)[];
  const isSet = (key: keyof DraftBuild): boolean =>
    key === 'string' ? own.string !== undefined : JSON.stringify(own[key]) !== JSON.stringify(usual[key]);
  const merged: DraftBuild = { ...top, ...Object.fromEntries(keys.filter(isSet).map((key) => [key, own[key]])) };
  const script = inheritsStaging ? own.script : merged.script;
  const isEmpty = script.content === undefined && script.file === undefined;
  return { ...merged, script: isEmpty ? { ...script, content: [], bare: true } : script };
}

// The sections of a recipe as written: which keys each has, and the shape of their values.

import { parseSpec } from '../spec.ts';
import { parseExpression } from '../template/expression.ts';
import { TemplateError } from '../template/tokens.ts';
import {
  behindFlag,
  type Cursor,
  checked,
  dictionary,
  list,
  listOr,
  literal,
  mapping,
  oneOf,
  oneOrMore,
  type Read,
  sequence,
  text,
} from './reader.ts';
import type { List, Text } from './text.ts';

const texts = list(text);
const specList = list(checked(parseSpec));
/** Commenting out the last requirement leaves the key empty. */
const specs = (cursor: Cursor): List | undefined => (cursor.isNull ? [] : specList(cursor));
const includeAndExclude = mapping({ include: texts, exclude: texts });
const globs = listOr('include', texts, includeAndExclude);
const textOrList = (cursor: Cursor): Text | List | undefined => (cursor.items ? texts(cursor) : text(cursor));

function variableValue(cursor: Cursor): Text {
  if (/^[A-Za-z_]\w*$/.test(cursor.key)) return text(cursor);
  throw cursor.error(`"${cursor.key}" is no name for a variable`, 'use letters, digits and "_"');
}

const scriptMapping = mapping({
  content: oneOrMore(text),
  file: text,
  interpreter: text,
  env: dictionary(variableValue),
  secrets: sequence(literal),
  cwd: text,
});

/** `bare` is a script that is given as text or a list, with no mapping around it. */
export type WrittenScript = Read<typeof scriptMapping> & { readonly bare?: true };

function script(cursor: Cursor): WrittenScript | undefined {
  if (cursor.entries) return scriptMapping(cursor);
  return { offset: cursor.offset, content: oneOrMore(text)(cursor), bare: true };
}

/** One that is not a valid expression counts as false, so it is left for lint to point out. */
function skipCondition(cursor: Cursor): Text {
  const value = text(cursor);
  try {
    if (!value.template) value.expression = parseExpression(value.text);
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
  }
  return value;
}

const plan = { script, steps: behindFlag('--experimental') };
export const stagingBuild = mapping(plan);

export const build = mapping(
  {
    number: text,
    string: text,
    ...plan,
    noarch: text,
    skip: oneOrMore(skipCondition),
    files: globs,
    always_copy_files: texts,
    always_include_files: texts,
    merge_build_and_host_envs: text,
    python: mapping({
      entry_points: texts,
      skip_pyc_compilation: texts,
      use_python_app_entrypoint: text,
      version_independent: text,
      site_packages_path: text,
    }),
    dynamic_linking: mapping({
      rpaths: texts,
      binary_relocation: textOrList,
      missing_dso_allowlist: texts,
      rpath_allowlist: texts,
      overdepending_behavior: text,
      overlinking_behavior: text,
    }),
    variant: mapping({ use_keys: texts, ignore_keys: texts, down_prioritize_variant: text }),
    prefix_detection: mapping({
      force_file_type: mapping({ text: texts, binary: texts }),
      ignore: textOrList,
      ignore_binary_files: text,
    }),
    post_process: list(mapping({ files: texts, regex: text, replacement: text }, ['files', 'regex', 'replacement'])),
    flags: behindFlag('--v3'),
  },
  [],
  {
    run_exports: 'it belongs under `requirements`',
    ignore_run_exports: 'it belongs under `requirements`',
    entry_points: 'it belongs under `build.python`',
    script_env: 'write `script.env`',
  },
);

const stagingLists = {
  build: specs,
  host: specs,
  ignore_run_exports: mapping({ by_name: specs, from_package: specs }),
};
export const stagingRequirements = mapping(stagingLists, [], {
  run: 'a staging output is never installed: move it to the packages that inherit from it',
});

const runExports = mapping({
  weak: specs,
  strong: specs,
  weak_constraints: specs,
  strong_constraints: specs,
  noarch: specs,
});

export const requirements = mapping({
  ...stagingLists,
  run: specs,
  run_constraints: specs,
  run_exports: listOr('weak', specList, runExports),
  extras: behindFlag('--v3'),
});

const anySource = { patches: texts, target_directory: text, filter: globs };
const fileSource = { ...anySource, sha256: text, md5: text, file_name: text };
const revision = { rev: text, tag: text, branch: text, expected_commit: text };
const olderSourceKeys = { folder: 'write `target_directory`', fn: 'write `file_name`' };
const mirrors = (cursor: Cursor): readonly Text[] | undefined =>
  cursor.items?.length ? sequence(text)(cursor) : [text(cursor)];

const source = oneOf({
  git: mapping(
    { git: text, ...revision, depth: text, lfs: text, submodules: text, ...anySource },
    ['git'],
    olderSourceKeys,
  ),
  url: mapping({ url: mirrors, ...fileSource, attestation: behindFlag('--experimental') }, ['url'], olderSourceKeys),
  path: mapping({ path: text, use_gitignore: text, ...fileSource }, ['path'], olderSourceKeys),
});
export const sources = oneOrMore(source);

const fileChecks = mapping({ exists: texts, not_exists: texts });
const contents = listOr('exists', texts, fileChecks);

const test = oneOf({
  script: mapping(
    {
      script,
      requirements: mapping({ build: specList, run: specList }),
      files: mapping({ source: texts, recipe: texts }),
    },
    ['script'],
  ),
  package_contents: mapping(
    {
      package_contents: mapping({
        files: contents,
        bin: contents,
        lib: contents,
        include: contents,
        site_packages: contents,
        strict: text,
      }),
    },
    ['package_contents'],
  ),
  python: mapping({ python: mapping({ imports: oneOrMore(text), pip_check: text, python_version: textOrList }) }, [
    'python',
  ]),
  perl: mapping({ perl: mapping({ uses: texts }) }, ['perl']),
  r: mapping({ r: mapping({ libraries: texts }) }, ['r']),
  ruby: mapping({ ruby: mapping({ requires: texts }) }, ['ruby']),
  downstream: mapping({ downstream: text }, ['downstream']),
});
export const tests = list(test);

export const about = mapping(
  {
    homepage: text,
    repository: text,
    documentation: text,
    license: text,
    license_file: oneOrMore(text),
    license_family: text,
    summary: text,
    description: text,
  },
  [],
  { home: 'write `homepage`', dev_url: 'write `repository`', doc_url: 'write `documentation`' },
);

export type WrittenBuild = Read<typeof build>;
export type WrittenRequirements = Read<typeof requirements>;
export type WrittenSource = Read<typeof source>;
export type WrittenTest = Read<typeof test>;
export type WrittenAbout = Read<typeof about>;

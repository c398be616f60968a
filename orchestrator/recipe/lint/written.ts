// Checks a recipe as written, so also on the branches that no platform takes: its names, and text with no effect.

import { visit } from 'yaml';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { placeIn, type YamlDocument } from '../document.ts';
import { LICENSE_VARIABLES, PATCH_VARIABLES } from '../evaluate/sections.ts';
import { type Expression, parseExpression } from '../template/expression.ts';
import { builtIn } from '../template/interpreter.ts';
import { localsOf, nodesOf } from '../template/mentions.ts';
import { undefinedVariable } from '../template/scope.ts';
import { parseTemplate } from '../template/template.ts';
import { outputsOf, type WrittenRecipe } from '../written/recipe.ts';
import { allItems, type Text, textsIn } from '../written/text.ts';
import { type Finding, finding, findingOf, MAX_FINDINGS } from './finding.ts';

/** What a build gives to the templates in a script's commands. */
export const BUILD_VARIABLES = [
  ...LICENSE_VARIABLES,
  ...`PKG_NAME PKG_VERSION PKG_BUILDNUM PKG_BUILD_STRING PKG_HASH ARCH SUBDIR BUILD CPU_COUNT CONDA_BUILD PATH HOME
    CONDA_BUILD_CROSS_COMPILATION CONDA_BUILD_STATE CONDA_DEFAULT_ENV SOURCE_DATE_EPOCH LANG LC_ALL LD_RUN_PATH OSX_ARCH
    MACOSX_DEPLOYMENT_TARGET PYTHON PY3K PY_VER NPY_VER SP_DIR STDLIB_DIR R R_VER R_USER SCRIPTS LIBRARY_PREFIX
    LIBRARY_BIN LIBRARY_INC LIBRARY_LIB`.split(/\s+/),
];

/** For each text that sees more names than the rest, which those are. */
function extraNames(recipe: WrittenRecipe): Map<Text, readonly string[]> {
  const extra = new Map<Text, readonly string[]>();
  const allow = (texts: readonly Text[], names: readonly string[]): void => {
    for (const text of texts) extra.set(text, names);
  };
  for (const part of new Set([recipe, ...outputsOf(recipe)])) {
    const tests = 'staging' in part ? [] : allItems(part.tests).filter((test) => 'script' in test);
    for (const script of [part.build?.script, ...tests.map((test) => test.script)]) {
      allow(allItems(script?.content), [...BUILD_VARIABLES, ...(script?.env?.keys() ?? [])]);
    }
    for (const source of allItems(part.source)) allow(allItems(source.patches), PATCH_VARIABLES);
    if ('staging' in part) continue;
    allow(allItems(part.about?.license_file), LICENSE_VARIABLES);
    allow(textsIn(part.build?.string), ['hash', 'build_number']);
  }
  return extra;
}

function attempt(text: Text, work: () => unknown): Finding[] {
  try {
    text.blame(work);
    return [];
  } catch (error) {
    if (error instanceof OrchError) return [findingOf(error)];
    throw error;
  }
}

/** The variables whose absence the recipe asks about, which it may then use. */
function testedNames(texts: readonly Text[]): string[] {
  return nodesOf(texts.flatMap((text) => text.expressions)).flatMap((node) =>
    node.kind === 'test' && node.name.endsWith('defined') && node.subject.kind === 'variable' ? node.subject.name : [],
  );
}

function checkNames(text: Text, isKnown: (name: string) => boolean, names: () => string[]): Finding[] {
  const nodes = nodesOf(text.expressions);
  const locals = new Set(localsOf(text.template ?? []));
  const withDefault = new Set(nodes.map((node) => node.kind === 'filter' && node.name === 'default' && node.subject));
  const check = (node: Expression): void => {
    if (node.kind === 'filter' || node.kind === 'test') builtIn(node.kind, node.name, node.offset);
    if (node.kind !== 'variable' || isKnown(node.name) || locals.has(node.name) || withDefault.has(node)) return;
    throw undefinedVariable(node.name, names(), node.offset);
  };
  const findings: Finding[] = [];
  for (const node of nodes) if (findings.length < MAX_FINDINGS) findings.push(...attempt(text, () => check(node)));
  return findings;
}

/** `outer` are the names of the platform, the functions and the variants. */
export function checkTemplates(recipe: WrittenRecipe, outer: readonly string[]): Finding[] {
  const [texts, extra] = [textsIn(recipe), extraNames(recipe)];
  const context = [...(recipe.context ?? [])];
  const definedAt = new Map(context.map(([name], index) => [name, index]));
  const standsAt = new Map(context.map(([, value], index) => [value, index]));
  const global = new Set([...outer, ...testedNames(texts)]);
  const skips = new Set(
    [recipe, ...outputsOf(recipe)].flatMap((part) => ('staging' in part ? [] : allItems(part.build?.skip))),
  );
  const findings: Finding[] = [];
  for (const text of texts) {
    if (findings.length >= MAX_FINDINGS) break;
    const own = extra.get(text) ?? [];
    const isKnown = (name: string): boolean =>
      global.has(name) || own.includes(name) || (definedAt.get(name) ?? Infinity) < (standsAt.get(text) ?? Infinity);
    if (text.expressions.length > 0)
      findings.push(...checkNames(text, isKnown, () => [...definedAt.keys(), ...own, ...outer].filter(isKnown)));
    else if (skips.has(text)) findings.push(...attempt(text, () => parseExpression(text.text)));
    // A build evaluates every command, also one with no `${{`.
    else if (own.includes('PKG_NAME')) findings.push(...attempt(text, () => parseTemplate(text.text)));
    const bare = /(?<!\$)\{\{\s*(\w+)/.exec(text.text);
    if (bare && definedAt.has(bare[1] ?? '')) {
      findings.push(finding('no-effect', text.place(bare.index), '"{{" is plain text', 'a template starts with "${{"'));
    }
  }
  return findings;
}

export function checkYaml(document: YamlDocument): Finding[] {
  const findings: Finding[] = [];
  visit(document.yaml, {
    Node(_, node) {
      const offset = node.range?.[0] ?? 0;
      if ('anchor' in node && node.anchor) {
        const place = placeIn(document, Math.max(0, document.text.lastIndexOf(`&${node.anchor}`, offset)));
        const hint = 'orch renders it, but to build with rattler-build, repeat the value or put it in `context`';
        findings.push(finding('yaml-alias', place, 'rattler-build refuses YAML anchors and aliases', hint));
      }
      if (/^\s*\[[^\]\n]+\]\s*$/.test(node.comment ?? '')) {
        const place = placeIn(document, document.text.indexOf(`#${node.comment}`, offset));
        findings.push(finding('no-effect', place, 'this selector is only a comment', 'write `- if: ...` and `then:`'));
      }
      return findings.length >= MAX_FINDINGS ? visit.BREAK : undefined;
    },
  });
  return findings;
}

// Variables that nothing in sight defines. conda-build takes one for false in a condition; rattler-build stops.

import { join } from 'node:path';
import { contentOf } from '../../host/files.ts';
import { applied, constant, withChildren } from '../edit/syntax.ts';
import type { Expression } from '../template/expression.ts';
import { childrenOf } from '../template/mentions.ts';
import { normalKey, Scope } from '../template/scope.ts';
import type { Variable } from './bindings.ts';
import type { Entry } from './entry.ts';
import type { Findings } from './findings.ts';
import { SCRIPT_VARIABLES } from './jinja.ts';

/** rattler-build's own, the recipe's, and the keys of the variant file in `folder`. */
export function definedNames(variables: readonly Variable[], folder: string | undefined): Set<string> {
  const variants = (folder !== undefined && contentOf(join(folder, 'conda_build_config.yaml'))) || '';
  return new Set([
    ...new Scope({ targetPlatform: 'linux-64' }).names,
    ...variables.map(({ name }) => name),
    ...[...variants.matchAll(/^[\w.-]+(?=:)/gm)].map(([key]) => normalKey(key)),
  ]);
}

/** Whether it is one of the few things that take an undefined variable. */
function isTolerant(node: Expression): boolean {
  if (node.kind === 'call') return node.subject.kind === 'variable' && node.subject.name === 'match';
  return (node.kind === 'filter' || node.kind === 'test') && /^(default|defined|undefined)$/.test(node.name);
}

/** Gives each such variable in a condition the default of false. */
export function withDefaults(
  entry: Entry,
  defined: ReadonlySet<string>,
  findings: Findings,
  noted = new Set<string>(),
): Entry {
  const visit = (node: Expression, isTest: boolean): Expression => {
    if (isTolerant(node)) return node;
    if (node.kind !== 'variable') {
      return withChildren(node, (child) => visit(child, isTest || (node.kind === 'choice' && child === node.test)));
    }
    if (!isTest || defined.has(node.name) || node.name.startsWith('PKG_')) return node;
    if (!noted.has(node.name)) {
      noted.add(node.name);
      findings.note(entry.line, `"${node.name}" is false unless a variant file defines it`);
    }
    return applied('filter', node, 'default', constant(false));
  };
  return {
    ...entry,
    when: entry.when && visit(entry.when, true),
    segments: entry.segments.map((each) => (typeof each === 'string' ? each : visit(each, false))),
    children: entry.children.map((child) => withDefaults(child, defined, findings, noted)),
  };
}

function namesNeeded(node: Expression): string[] {
  return node.kind === 'variable' ? [node.name] : isTolerant(node) ? [] : childrenOf(node).flatMap(namesNeeded);
}

/** Warns once of each that a value needs. */
export function reportUndefined(entries: readonly Entry[], defined: ReadonlySet<string>, findings: Findings): void {
  const seen = new Set(defined);
  const visit = (entry: Entry, inScript: boolean): void => {
    for (const name of entry.segments.flatMap((each) => (typeof each === 'string' ? [] : namesNeeded(each)))) {
      if (seen.has(name) || (inScript && SCRIPT_VARIABLES.test(name))) continue;
      if (entry.key === 'string' && /^(hash|build_number)$/.test(name)) continue;
      seen.add(name);
      const hint = 'define it under `context`, or build with a variant file that has it';
      findings.warn(entry.line, `nothing here defines "${name}"`, hint);
    }
    for (const child of entry.children) visit(child, inScript || entry.key === 'script');
  };
  for (const entry of entries) visit(entry, false);
}

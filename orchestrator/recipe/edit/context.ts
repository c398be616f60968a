// Evaluates a recipe's `context`, as far as it goes, for looking at single values without rendering the recipe.

import { isScalar, isSeq } from 'yaml';
import { platform } from '../../host/platform.ts';
import type { YamlDocument } from '../document.ts';
import { Scope, type ScopeOptions } from '../template/scope.ts';
import { isTemplate } from '../template/template.ts';
import { TemplateError } from '../template/tokens.ts';
import { coerce, Undefined, type Value } from '../template/value.ts';
import { childNamed, childrenOf, type Entry, rootOf, stepOf, textOf } from './layout.ts';
import { printTemplate, segmentsOf, unlessFaulty } from './segments.ts';
import { isList, isMapping, type RecipeValue } from './value.ts';

export function variablesIn(doc: YamlDocument): readonly Entry[] {
  const context = childNamed(rootOf(doc), 'context');
  return context ? childrenOf(context) : [];
}

const isQuoted = ({ node }: Entry): boolean => isScalar(node) && node.type !== 'PLAIN';

function literal(entry: Entry): Value {
  if (isSeq(entry.node)) return childrenOf(entry).map(literal);
  const text = textOf(entry) ?? '';
  return isQuoted(entry) ? text : coerce(text);
}

/** A variable that cannot be evaluated raises its fault only where it is used. */
export function scopeOf(doc: YamlDocument, options: ScopeOptions): Scope {
  const scope = new Scope(options);
  for (const entry of variablesIn(doc)) {
    const [name, text = ''] = [stepOf(entry), textOf(entry)];
    try {
      scope.define(name, isTemplate(text) ? scope.contextValue(text, isQuoted(entry)) : literal(entry));
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      scope.define(name, new Undefined(() => new TemplateError(`in "${name}": ${error.message}`, error.hint)));
    }
  }
  return scope;
}

const scopes = new WeakMap<YamlDocument, Scope>();

/** Fills in the templates that need only `context` and this machine's platform. Others stay as they are. */
export function withContext(doc: YamlDocument, text: string): string {
  const segments = segmentsOf(text);
  if (!segments || !isTemplate(text)) return text;
  const scope = scopes.get(doc) ?? scopeOf(doc, { targetPlatform: platform.subdir });
  scopes.set(doc, scope);
  const filled = segments.map((each) => {
    if (typeof each === 'string' || (each.kind === 'call' && each.subject.kind === 'variable')) return each;
    return unlessFaulty(() => scope.render([{ kind: 'emit', value: each }])) ?? each;
  });
  return filled.every((each, index) => each === segments[index]) ? text : printTemplate(filled);
}

export function resolved(doc: YamlDocument, value: RecipeValue): RecipeValue {
  if (isList(value)) return value.map((item) => resolved(doc, item));
  if (!isMapping(value)) return typeof value === 'string' ? withContext(doc, value) : value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, resolved(doc, item)]));
}

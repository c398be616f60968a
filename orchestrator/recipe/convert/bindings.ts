// Turns `{% set %}`s, which run in order and may repeat a name, into `context`, where each name has one value.

import { unlessFaulty } from '../edit/segments.ts';
import { binary, choice, constant, list, substitute, variable, withChildren } from '../edit/syntax.ts';
import { LIMITS } from '../limits.ts';
import type { Expression } from '../template/expression.ts';
import { Budget, evaluate } from '../template/interpreter.ts';
import { nodesOf } from '../template/mentions.ts';
import { defined, isList, isMap, Undefined, type Value } from '../template/value.ts';
import type { Findings, Origin } from './findings.ts';
import { translate, untranslatable } from './jinja.ts';
import { type Alternative, type Condition, canHold, choose, MOST_ALTERNATIVES } from './logic.ts';

/** One value of a name. Until all are known, expressions call it by its `id`, which no file can spell. */
interface Binding extends Origin {
  readonly name: string;
  readonly id: string;
  /** None if it could not be translated. */
  readonly alternatives: readonly Alternative[];
}

export interface Variable extends Origin {
  readonly name: string;
  readonly value: Expression;
}

export function literalOf(value: Value): Expression {
  if (isList(value)) return list(value.map(literalOf));
  if (!isMap(value)) return constant(value);
  return { kind: 'map', offset: 0, entries: [...value].map(([key, each]) => [constant(key), literalOf(each)]) };
}

export class Bindings {
  readonly #findings: Findings;
  readonly #all = new Set<Binding>();
  readonly #current = new Map<string, Binding>();
  readonly #read = new Set<Binding>();
  /** By id, and later by name: the values that depend on no platform, variant or environment. */
  readonly #values = new Map<string, Value>();
  readonly #budget = new Budget();
  #count = 0;

  constructor(findings: Findings) {
    this.#findings = findings;
  }

  #lookUp(name: string): Expression | undefined {
    const binding = this.#current.get(name);
    if (!binding) return undefined;
    if (binding.alternatives.length === 0) untranslatable(`"${name}" (line ${binding.line}) was not converted`);
    this.#read.add(binding);
    return variable(binding.id);
  }

  /** What a name stands for at this point; Jinja prints one that is not set as nothing. */
  current(name: string, locals: ReadonlyMap<string, Expression>): Expression {
    return locals.get(name) ?? this.#lookUp(name) ?? constant('');
  }

  /** The expression's value, if it is the same in every build. */
  known(node: Expression): Value | undefined {
    const lookUp = (name: string): Value => {
      if (name === 'range') return ([from = 0n, to]) => range(to === undefined ? 0n : from, to ?? from);
      const value = this.#values.get(name);
      return value === undefined ? untranslatable('not known') : value;
    };
    const value = unlessFaulty(() => defined(evaluate(node, { lookUp, budget: this.#budget })));
    return value instanceof Undefined || typeof value === 'function' ? undefined : value;
  }

  /** `locals` are the variables of the loops that it stands in. Throws `TemplateError`. */
  translate(node: Expression, locals: ReadonlyMap<string, Expression>): Expression {
    return this.#folded(translate(node, (name) => locals.get(name) ?? this.#lookUp(name)));
  }

  /** Works out the parts that read no variable, as they do once a loop's are filled in. */
  #folded(whole: Expression): Expression {
    const node = withChildren(whole, (child) => this.#folded(child));
    const isRange = node.kind === 'call' && node.subject.kind === 'variable' && node.subject.name === 'range';
    if (node.kind === 'choice' && node.test.kind === 'constant')
      return node.test.value ? node.yes : (node.no ?? constant(''));
    if (/^(constant|list|map)$/.test(node.kind)) return node;
    const value = isRange || !nodesOf([node]).some(({ kind }) => kind === 'variable') ? this.known(node) : undefined;
    if (isRange && value === undefined) untranslatable('rattler-build has no function range()');
    return value === undefined ? node : literalOf(value);
  }

  /** Without a value, whatever reads the name cannot be converted either. */
  assign(name: string, value: Expression | undefined, when: Condition, origin: Origin): void {
    const previous = this.#current.get(name);
    let alternatives: Alternative[] = value ? [{ when, value }] : [];
    if (previous && value && previous.alternatives.length > 0) {
      if (this.#read.has(previous) || previous.alternatives.length >= MOST_ALTERNATIVES) {
        if (when) alternatives = [{ when: undefined, value: extended(variable(previous.id), value, when) }];
      } else if (when && canHold(when)) {
        alternatives = [...previous.alternatives, ...alternatives];
        this.#all.delete(previous);
      } else if (!when) {
        this.#findings.leaveOut(previous, `"${name}" is set again before it is used`, 'check that this is as intended');
        this.#all.delete(previous);
      } else alternatives = [{ when: undefined, value: variable(previous.id) }];
    }
    const binding = { ...origin, name, id: `${name}@${this.#count++}`, alternatives };
    this.#all.add(binding);
    this.#current.set(name, binding);
    const [only, more] = alternatives;
    const known = only && !only.when && !more ? this.known(only.value) : undefined;
    if (known !== undefined) this.#values.set(binding.id, known);
  }

  /** The last value of a name keeps it, and earlier ones are numbered. `rename` is for all other expressions. */
  finish(): { readonly variables: Variable[]; readonly rename: (node: Expression) => Expression } {
    const bindings = [...this.#all].filter(({ alternatives }) => alternatives.length > 0);
    const names = new Map<string, Expression>();
    const counts = new Map<string, number>();
    const rename = (node: Expression): Expression => substitute(node, (id) => names.get(id));
    const variables = bindings.map((binding): Variable => {
      let { name } = binding;
      while (this.#current.get(name) !== binding && this.#current.has(name)) {
        counts.set(binding.name, (counts.get(binding.name) ?? 0) + 1);
        name = `${binding.name}_${counts.get(binding.name)}`;
      }
      const value = rename(choose(binding.alternatives, constant('')));
      names.set(binding.id, variable(name));
      const known = this.#values.get(binding.id);
      if (known !== undefined) this.#values.set(name, known);
      return { name, value: withElse(value), line: binding.line, row: binding.row };
    });
    return { variables, rename };
  }
}

function range(from: Value, to: Value): Value {
  const length = Math.max(0, Number(to) - Number(from));
  if (!(length <= LIMITS.nodes)) untranslatable('this range is too long');
  return Array.from({ length }, (_, index) => BigInt(Number(from) + index));
}

/** `value` where `when` holds and `old` elsewhere. Appending, the usual case, names `old` only once. */
function extended(old: Expression, value: Expression, when: Expression): Expression {
  if (
    value.kind === 'binary' &&
    value.left.kind === 'variable' &&
    old.kind === 'variable' &&
    value.left.name === old.name
  ) {
    const isText = value.operator === '~' || (value.right.kind === 'constant' && typeof value.right.value === 'string');
    const nothing = isText ? constant('') : value.right.kind === 'list' ? list([]) : undefined;
    if (nothing && /^[+~]$/.test(value.operator))
      return binary(old, value.operator, choice(value.right, when, nothing));
  }
  return choice(value, when, old);
}

/** Jinja lets a variable hold nothing; rattler-build does not. */
function withElse(node: Expression): Expression {
  return node.kind === 'choice'
    ? choice(withElse(node.yes), node.test, node.no ? withElse(node.no) : constant(''))
    : node;
}

// Reasons about conditions: which can hold together, and which follow from others. `undefined` is "always".

import { unlessFaulty } from '../edit/segments.ts';
import { binary, chainOf, choice, constant, not, printExpression } from '../edit/syntax.ts';
import type { Expression } from '../template/expression.ts';
import { variablesOf } from '../template/mentions.ts';
import { Scope } from '../template/scope.ts';
import { isTrue } from '../template/value.ts';

export type Condition = Expression | undefined;

/** The platforms that conda-build's selectors tell apart. */
const PLATFORMS =
  'linux-64 linux-32 linux-aarch64 linux-armv7l linux-ppc64le linux-s390x osx-64 osx-arm64 win-64 win-32 win-arm64';
/** Past this many facts that the platform does not settle, conditions are taken to be independent. */
const MOST_UNKNOWNS = 6;

/** The most values that one key or variable chooses between. */
export const MOST_ALTERNATIVES = 32;

const NEVER = constant(false);

export function both(first: Condition, second: Condition): Condition {
  if (!first || !second) return first ?? second;
  // `(a or b) and a` is `a`.
  const narrows = chainOf(first, 'or').some((each) => keyOf(each) === keyOf(second));
  if (narrows) return second;
  const known = new Set(chainOf(first, 'and').map((each) => printExpression(each)));
  return chainOf(second, 'and')
    .filter((each) => !known.has(printExpression(each)))
    .reduce((all, each) => binary(all, 'and', each), first);
}

export function opposite(condition: Condition): Expression {
  if (condition?.kind !== 'binary' || !/^[=!]=$/.test(condition.operator)) return condition ? not(condition) : NEVER;
  return { ...condition, operator: condition.operator === '==' ? '!=' : '==' };
}

export const keyOf = (condition: Condition): string => (condition ? printExpression(condition) : '');

let scopes: readonly Scope[] | undefined;

function platformScopes(): readonly Scope[] {
  scopes ??= PLATFORMS.split(' ').map((targetPlatform) => new Scope({ targetPlatform }));
  return scopes;
}

type Test = (platform: number, unknowns: number) => boolean;

/** `unknowns` collects the facts that may be either way, each of which is one bit of a test's second argument. */
function compile(node: Expression, unknowns: string[]): Test {
  if (node.kind === 'not') {
    const operand = compile(node.operand, unknowns);
    return (...world) => !operand(...world);
  }
  if (node.kind === 'binary' && (node.operator === 'and' || node.operator === 'or')) {
    const [left, right] = [compile(node.left, unknowns), compile(node.right, unknowns)];
    return node.operator === 'and'
      ? (...world) => left(...world) && right(...world)
      : (...world) => left(...world) || right(...world);
  }
  const isSettled = (name: string): boolean =>
    !/^(build_platform|env)$/.test(name) && platformScopes()[0]?.has(name) === true;
  const answers = variablesOf([node]).every(isSettled)
    ? unlessFaulty(() => platformScopes().map((scope) => isTrue(scope.evaluate(node))))
    : undefined;
  if (answers) return (platform) => answers[platform] === true;
  const isDenial = node.kind === 'binary' && node.operator === '!=';
  const fact = printExpression(isDenial ? { ...node, operator: '==' } : node);
  const bit = unknowns.includes(fact) ? unknowns.indexOf(fact) : unknowns.push(fact) - 1;
  return (_, bits) => Boolean((bits >> bit) & 1) !== isDenial;
}

export function canHold(condition: Condition): boolean {
  if (!condition) return true;
  const unknowns: string[] = [];
  const test = compile(condition, unknowns);
  if (unknowns.length > MOST_UNKNOWNS) return true;
  for (let bits = 0; bits < 2 ** unknowns.length; bits++) {
    if (platformScopes().some((_, platform) => test(platform, bits))) return true;
  }
  return false;
}

export function implies(known: Condition, condition: Condition): boolean {
  return !condition || keyOf(known) === keyOf(condition) || !canHold(both(known, not(condition)));
}

/** What is left to say of `condition` where `known` holds. */
export function given(known: Condition, condition: Condition): Condition {
  if (!condition || !known) return condition;
  return chainOf(condition, 'and')
    .filter((each) => !implies(known, each))
    .reduce<Condition>(both, undefined);
}

export interface Alternative {
  readonly when: Condition;
  readonly value: Expression;
}

/** Whether one of them always applies. */
export function isComplete(alternatives: readonly Pick<Alternative, 'when'>[], known?: Condition): boolean {
  return !canHold(alternatives.reduce<Condition>((rest, { when }) => both(rest, opposite(when)), known));
}

/** One expression for several. As with repeated keys and repeated `set`s, the last that applies wins. */
export function choose(alternatives: readonly Alternative[], fallback: Condition, known?: Condition): Expression {
  const isExclusive = alternatives.every(({ when }, index) =>
    alternatives.slice(0, index).every((earlier) => !canHold(both(known, both(when, earlier.when)))),
  );
  const ordered = isExclusive ? alternatives : alternatives.toReversed();
  const build = (index: number, rest: Condition): Expression | undefined => {
    const next = ordered[index];
    if (!next) return fallback;
    const test = implies(rest, next.when) ? undefined : given(rest, next.when);
    return test ? choice(next.value, test, build(index + 1, both(rest, not(test)))) : next.value;
  };
  return build(0, known) ?? constant('');
}

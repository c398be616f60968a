// conda versions and version constraints. The common spellings are read without loading rattler's WebAssembly.

import type { Version } from '@conda-org/rattler';

/** A version, constraint or match spec that is not valid. Whoever knows where it stands adds the place. */
export class SpecError extends Error {
  readonly hint: string;

  constructor(message: string, hint: string) {
    super(message);
    this.hint = hint;
  }
}

type Rattler = typeof import('@conda-org/rattler');

/** Loading it takes as long as starting Node.js, and a template needs it in the middle of an expression. */
function rattler(): Rattler {
  return require('@conda-org/rattler');
}

/** Spelt as rattler would print it: lower case, dots only, and no leading zeros. */
function isCanonical(text: string): boolean {
  return /^\d[a-z\d]*(\.[a-z\d]+)*$/.test(text) && !/(?<!\d)0\d|\d{19}/.test(text);
}

export function parseVersion(text: string): Version {
  const { Version } = rattler();
  try {
    if (text.length <= 256) return new Version(text);
  } catch {
    // Its message names the parser's state, which is of no use to the author.
  }
  throw new SpecError(`"${text}" is not a valid version`, 'write letters and digits joined by dots, such as 1.2.0b1');
}

export function isVersion(text: string): boolean {
  try {
    return (text.length <= 256 && isCanonical(text)) || Boolean(parseVersion(text));
  } catch (error) {
    if (error instanceof SpecError) return false;
    throw error;
  }
}

export function compareVersions(a: string, b: string): number {
  const [first, second] = [parseVersion(a), parseVersion(b)];
  const order = first.compare(second);
  // Left to the garbage collector, they would pile up for as long as a template loops.
  first.free();
  second.free();
  return order;
}

/** Numbers and words of each segment. One that starts with a word has a zero before it. */
function segmentsOf(text = ''): string[][] {
  return (text.match(/[^._-]+/g) ?? []).map((segment) => segment.replace(/^\D/, '0$&').match(/\d+|\D+/g) ?? []);
}

function hasPrefix(segments: readonly string[][], prefix: readonly string[][]): boolean {
  return prefix.every((wanted, index) => {
    const found = segments[index] ?? [];
    const mayGoOn = index === prefix.length - 1 || index === segments.length - 1;
    return wanted.every((part, at) => part === (found[at] ?? '0')) && (mayGoOn || found.length <= wanted.length);
  });
}

/** rattler's WebAssembly predates the rule by which 1.0.0b1 starts with 1.0.0, as it does in pixi and rattler-build. */
function startsWith(version: string, prefix: string, ignoreLast = false): boolean {
  const [ours, theirs] = [version, prefix].map((text) =>
    /^(?:(\d+)!)?([^+]*)\+?(.*)$/.exec(String(parseVersion(text))),
  );
  return (
    Number(ours?.[1] ?? 0) === Number(theirs?.[1] ?? 0) &&
    hasPrefix(segmentsOf(ours?.[2]), segmentsOf(theirs?.[2]).slice(0, ignoreLast ? -1 : undefined)) &&
    hasPrefix(segmentsOf(ours?.[3]), segmentsOf(theirs?.[3]))
  );
}

/** With a star, the operator is none or `!=`. With neither an operator nor a version, it allows anything. */
interface Constraint {
  readonly operator: string;
  readonly version: string;
  readonly star: boolean;
}

/** Alternatives, each of which is a list of terms that must all hold. */
type Alternatives = readonly (readonly (Constraint | Alternatives)[])[];

function parseConstraint(text: string): Constraint {
  if (text === '*' || text === '*.*') return { operator: '', version: '', star: true };
  const [, operator = '', written = '', star] = /^([=!<>]=|~=|[=<>])?([\w.!+-]+?)(\.?\*)?$/.exec(text) ?? [];
  if (!written) throw new SpecError(`"${text}" is not a version constraint`, 'write one such as >=1.2,<2 or 1.2.*');
  const version = isCanonical(written) ? written : parseVersion(written).toString();
  if (!operator && !star) {
    throw new SpecError(`the version ${written} has no operator`, `write ==${written} or ${written}.*`);
  }
  if (star && operator && operator !== '!=') {
    throw new SpecError(`"*" cannot follow "${operator}"`, `write ${operator}${written} or ${written}.*`);
  }
  return operator === '=' ? { operator: '', version, star: true } : { operator, version, star: Boolean(star) };
}

function parseVersionSpec(text: string): Alternatives {
  const invalid = (): SpecError =>
    new SpecError(`"${text}" is not a version constraint`, 'join constraints with "," and "|"');
  if (text.length > 1024) throw invalid();
  const tokens = text.match(/[(),|]|[^(),|\s]+/g) ?? [];
  const take = (symbol: string): boolean => tokens[0] === symbol && Boolean(tokens.shift());
  const separated = <T>(symbol: string, item: () => T): T[] => {
    const items = [item()];
    while (take(symbol)) items.push(item());
    return items;
  };
  const term = (): Constraint | Alternatives => {
    if (!take('(')) return parseConstraint(tokens.shift() ?? '');
    const group = alternatives();
    if (!take(')')) throw invalid();
    return group;
  };
  const alternatives = (): Alternatives => separated('|', () => separated(',', term));
  const spec = alternatives();
  if (tokens.length > 0) throw invalid();
  return spec;
}

/** The text of each alternative, with only the parentheses that are needed. */
function spell(term: Constraint | Alternatives): string[] {
  if ('star' in term) return [term.version ? `${term.operator}${term.version}${term.star ? '.*' : ''}` : '*'];
  return term.flatMap((terms) => {
    const spelt = terms.map(spell);
    if (spelt.length === 1) return spelt.flat();
    return spelt.map((group) => (group.length > 1 ? `(${group.join('|')})` : group.join(''))).join(',');
  });
}

/** Checks a constraint as strictly as rattler-build does, and spells it as that does: `=1.2` is `1.2.*`. */
export function normalVersionSpec(text: string): string {
  return spell(parseVersionSpec(text)).join('|');
}

function holds(version: string, term: Constraint | Alternatives): boolean {
  if (!('star' in term)) return term.some((terms) => terms.every((inner) => holds(version, inner)));
  const { operator, version: limit, star } = term;
  if (star) return limit === '' || startsWith(version, limit) === (operator === '');
  const order = compareVersions(version, limit);
  if (operator === '~=') return order >= 0 && startsWith(version, limit, true);
  if (operator === '!=') return order !== 0;
  return operator.includes(order === 0 ? '=' : order < 0 ? '<' : '>');
}

/** Throws `SpecError` if either is not valid. */
export function satisfies(version: string, spec: string): boolean {
  return holds(version, parseVersionSpec(spec));
}

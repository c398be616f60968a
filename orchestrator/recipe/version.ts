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
  return parseVersion(a).compare(parseVersion(b));
}

/** `spec` must be valid, as what `normalVersionSpec` returns is. */
export function satisfies(version: string, spec: string): boolean {
  return new (rattler().VersionSpec)(spec).matches(parseVersion(version));
}

function normalConstraint(text: string): string {
  if (text === '*' || text === '*.*') return '*';
  const [, operator = '', written = '', star] = /^([=!<>]=|~=|[=<>])?([\w.!+-]+?)(\.?\*)?$/.exec(text) ?? [];
  if (!written) throw new SpecError(`"${text}" is not a version constraint`, 'write one such as >=1.2,<2 or 1.2.*');
  const version = isCanonical(written) ? written : parseVersion(written).toString();
  if (!operator && !star) {
    throw new SpecError(`the version ${written} has no operator`, `write ==${written} or ${written}.*`);
  }
  if (star && operator && operator !== '!=') {
    throw new SpecError(`"*" cannot follow "${operator}"`, `write ${operator}${written} or ${written}.*`);
  }
  return operator === '=' ? `${version}.*` : `${operator}${version}${star ? '.*' : ''}`;
}

/** Checks a constraint as strictly as rattler-build does, and spells it as that does: `=1.2` is `1.2.*`. */
export function normalVersionSpec(text: string): string {
  const invalid = new SpecError(`"${text}" is not a version constraint`, 'join constraints with "," and "|"');
  if (text.length > 1024) throw invalid;
  const tokens = text.match(/[(),|]|[^(),|\s]+/g) ?? [];
  const take = (symbol: string): boolean => tokens[0] === symbol && Boolean(tokens.shift());
  /** Alternatives, of which there is one unless they are joined by `|`. */
  const alternatives = (): string[] => {
    const found: string[] = [];
    do {
      const terms: string[][] = [];
      do {
        const grouped = take('(');
        terms.push(grouped ? alternatives() : [normalConstraint(tokens.shift() ?? '')]);
        if (grouped && !take(')')) throw invalid;
      } while (take(','));
      const spelt = terms.map((term) => (term.length > 1 ? `(${term.join('|')})` : term.join('')));
      found.push(...(terms.length > 1 ? [spelt.join(',')] : terms.flat()));
    } while (take('|'));
    return found;
  };
  const spec = alternatives().join('|');
  if (tokens.length > 0) throw invalid;
  return spec;
}

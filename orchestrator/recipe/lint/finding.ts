// What lint reports, and the rules by which it does.

import type { Diagnostic, OrchError, Place } from '../../diagnostic/diagnostic.ts';

/** An error breaks the build or the package. A warning is something that the author may not intend. */
export const RULES = {
  invalid: 'error',
  'undefined-variable': 'error',
  'yaml-alias': 'error',
  'missing-file': 'error',
  'missing-license': 'error',
  'version-mismatch': 'error',
  'loose-compiler': 'error',
  'no-runtime': 'error',
  'host-cpu': 'error',
  'noarch-binary': 'error',
  'library-format': 'error',
  'deprecated-command': 'warning',
  'no-compiler': 'warning',
  'no-license': 'warning',
  'no-hash': 'warning',
  'no-effect': 'warning',
} as const;

/** A check stops at this many, since nobody reads on and placing each takes a pass over the file. */
export const MAX_FINDINGS = 200;

export type Rule = keyof typeof RULES;

export interface Finding extends Diagnostic {
  readonly rule: Rule;
}

export function finding(rule: Rule, place: Place | undefined, message: string, hint: string): Finding {
  return { severity: RULES[rule], rule, ...place, message, hint };
}

export function findingOf({ diagnostic }: OrchError): Finding {
  return {
    ...diagnostic,
    rule: diagnostic.message.startsWith('undefined variable') ? 'undefined-variable' : 'invalid',
  };
}

// A value with `${{ }}` in it as a row of texts and expressions, and as the one expression that means the same.

import { OrchError, type Place } from '../../diagnostic/diagnostic.ts';
import { type Expression, parseExpression } from '../template/expression.ts';
import { isTemplate, parseTemplate } from '../template/template.ts';
import { TemplateError } from '../template/tokens.ts';
import { binary, chainOf, constant, printExpression, stringOf } from './syntax.ts';

export type Segment = string | Expression;

/** `undefined` where the work meets a fault in a template. */
export function unlessFaulty<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof TemplateError) return undefined;
    throw error;
  }
}

/** A condition is an expression as it stands; one inside `${{ }}` is understood too. */
export function bareCondition(text: string): string {
  return (/^\s*\$\{\{((?!.*\$\{\{).*)\}\}\s*$/s.exec(text)?.[1] ?? text).trim();
}

export function readCondition(text: string, place: Place): Expression {
  try {
    return parseExpression(bareCondition(text));
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    const hint = 'write one such as `linux and not aarch64`';
    throw new OrchError(`"${text}" is not a condition: ${error.message}`, { ...place, hint });
  }
}

/** `undefined` for a template that is faulty or has statements. */
export function segmentsOf(text: string): Segment[] | undefined {
  if (!isTemplate(text)) return [text];
  const parts = unlessFaulty(() => parseTemplate(text));
  const segments = parts?.flatMap<Segment>((part) =>
    part.kind === 'text' ? part.text : part.kind === 'emit' ? part.value : [],
  );
  return segments?.length === parts?.length ? segments : undefined;
}

export function joined(segments: readonly Segment[]): Expression {
  const [first = constant(''), ...rest] = segments.map((each) => (typeof each === 'string' ? constant(each) : each));
  return rest.reduce((left, right) => binary(left, '~', right), first);
}

/** The inverse of `joined`. */
export function unjoined(expression: Expression): Segment[] {
  return chainOf(expression, '~').map((each) => stringOf(each) ?? each);
}

export function printTemplate(segments: readonly Segment[]): string {
  const templated = segments.some((each) => typeof each !== 'string' || each.includes('${{'));
  return segments
    .map((each) => {
      if (typeof each !== 'string') return `\${{ ${printExpression(each)} }}`;
      return templated ? each.replace(/\$\{\{|\{[%#]/g, (mark) => `\${{ "${mark}" }}`) : each;
    })
    .join('');
}

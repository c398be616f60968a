// The names that a recipe's templates see for one platform and variant, and a record of which they read.

import { nearest } from '../../diagnostic/nearest.ts';
import { type Env, platform } from '../../host/platform.ts';
import { platformVariables } from '../subdir.ts';
import { type Expression, parseExpression } from './expression.ts';
import { functionsFor } from './functions.ts';
import { Budget, evaluate, type Names, render } from './interpreter.ts';
import { parseTemplate, type Template } from './template.ts';
import { TemplateError } from './tokens.ts';
import { coerce, defined, display, Undefined, type Value } from './value.ts';

/** Keys are normalised. */
export type Variant = ReadonlyMap<string, Value>;

export interface ScopeOptions {
  readonly targetPlatform: string;
  /** This machine's, unless given. */
  readonly buildPlatform?: string | undefined;
  readonly variant?: Variant;
  /** What `env.get` reads. */
  readonly env?: Env | undefined;
  readonly budget?: Budget;
}

/** `mojo-compiler` and `mojo_compiler` are one variant key. */
export function normalKey(key: string): string {
  return key.replace(/[-.]/g, '_');
}

export function undefinedVariable(name: string, known: Iterable<string>, offset: number): TemplateError {
  const guess = nearest(name, known);
  const hint = `${guess ? `did you mean "${guess}"? ` : ''}define it under \`context\` or in a variant file`;
  return new TemplateError(`undefined variable "${name}"`, hint, offset);
}

/** Its methods throw `TemplateError`, whose offset is into the text that they were given. */
export class Scope implements Names {
  readonly budget: Budget;
  /** Every name read so far. The variant keys among them go into the build string's hash. */
  readonly accessed = new Set<string>();
  readonly #values: Map<string, Value>;

  constructor({
    targetPlatform,
    buildPlatform = platform.subdir,
    variant = new Map(),
    env = {},
    budget,
  }: ScopeOptions) {
    this.budget = budget ?? new Budget();
    const variantValue = (key: string): Value | undefined => {
      this.accessed.add(normalKey(key));
      return variant.get(normalKey(key));
    };
    this.#values = new Map([
      ...functionsFor({ targetPlatform, env, variantValue }),
      ...platformVariables(targetPlatform, buildPlatform),
      ...variant,
    ]);
  }

  get names(): string[] {
    return [...this.#values.keys()];
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  define(name: string, value: Value): void {
    this.#values.set(name, value);
  }

  lookUp(name: string, offset: number): Value {
    this.accessed.add(name);
    const value = this.#values.get(name);
    return value === undefined ? new Undefined(() => undefinedVariable(name, this.names, offset)) : value;
  }

  /** `locals` hide other names, for this template only. */
  render(template: string | Template, locals: Iterable<readonly [string, Value]> = []): string {
    return render(typeof template === 'string' ? parseTemplate(template) : template, this, new Map(locals));
  }

  /** An expression with no `${{ }}` around it, such as a condition. */
  evaluate(expression: string | Expression): Value {
    return defined(evaluate(typeof expression === 'string' ? parseExpression(expression) : expression, this));
  }

  /** What a template under `context` stands for: unquoted, it can be a number, a boolean or a list. */
  contextValue(template: string | Template, quoted: boolean): Value {
    const parts = typeof template === 'string' ? parseTemplate(template) : template;
    const [only, second] = parts.filter((part) => part.kind !== 'text' || part.text.trim());
    let value: Value;
    if (only?.kind === 'emit' && !second) value = this.evaluate(only.value);
    else {
      const text = this.render(parts);
      const typed = coerce(text.trim().toLowerCase());
      value = typeof typed === 'string' ? text : typed;
    }
    if (value instanceof Undefined) throw new TemplateError('this has no value here', 'give its `if` an `else`');
    return quoted ? display(value) : value;
  }
}

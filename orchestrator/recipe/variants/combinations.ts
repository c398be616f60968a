// Which combinations of variant values a recipe is evaluated for, and in what order.

import { OrchError } from '../../diagnostic/diagnostic.ts';
import { LIMITS } from '../limits.ts';
import { isBare, parseSpec } from '../spec.ts';
import { familyOf } from '../subdir.ts';
import { normalKey, type Variant } from '../template/scope.ts';
import { display } from '../template/value.ts';
import { outputsOf, type WrittenRecipe } from '../written/recipe.ts';
import { allItems, variablesIn } from '../written/text.ts';
import type { VariantConfig } from './config.ts';

interface Platforms {
  readonly targetPlatform: string;
  readonly buildPlatform: string;
}

/** The variables that rattler-build sets for a build script. A variant of the same name overrides one. */
const SCRIPT_VARIABLES: Readonly<Record<string, string>> = {
  any: 'CPU_COUNT LANG LC_ALL SHLIB_EXT PATH HOME USER SHELL EDITOR TERM BUILD',
  linux: 'QEMU_LD_PREFIX QEMU_UNAME DEJAGNU DISPLAY LD_RUN_PATH',
  osx: 'OSX_ARCH MACOSX_DEPLOYMENT_TARGET',
};

/** The keys that every output uses, if a variant file has them. */
export function alwaysUsed({ targetPlatform }: Platforms): string[] {
  const variables = `${SCRIPT_VARIABLES.any} ${SCRIPT_VARIABLES[familyOf(targetPlatform)] ?? ''}`;
  return ['target_platform', 'channel_targets', 'channel_sources', ...variables.trim().split(' ')];
}

/** The keys that a recipe may use, on any of its branches. */
export function mentionedKeys(recipe: WrittenRecipe, platforms: Platforms): Set<string> {
  const outputs = outputsOf(recipe);
  const bare = outputs
    .flatMap(({ requirements }) => [...allItems(requirements?.build), ...allItems(requirements?.host)])
    .flatMap(({ text, template }) => (template ? [] : [parseSpec(text)]))
    .flatMap((spec) => (isBare(spec) ? [spec.name] : []));
  const asked = [recipe, ...outputs]
    .flatMap((part) => ('staging' in part ? [] : (part.build?.variant?.use_keys ?? [])))
    .flatMap((item) => ('text' in item ? [item.text] : []));
  const variables = variablesIn({ ...recipe, extra: undefined });
  return new Set([...variables, ...bare, ...asked, ...alwaysUsed(platforms)].map(normalKey));
}

export function checkCount(count: number, file: string): void {
  if (count <= LIMITS.variants) return;
  throw new OrchError(`this recipe has more than ${LIMITS.variants} variants`, {
    file,
    hint: 'give its variant keys fewer values, or tie keys together with `zip_keys`',
  });
}

/** `base` with every choice of one row from each group of keys. */
export function product(
  base: Variant,
  groups: readonly (readonly string[])[],
  { values }: VariantConfig,
  file: string,
): Variant[] {
  let combinations: Variant[] = [base];
  for (const keys of groups) {
    const count = Math.min(...keys.map((key) => values.get(key)?.length ?? 0));
    checkCount(combinations.length * count, file);
    const rows = Array.from({ length: count }, (_, index) =>
      keys.map((key) => [key, values.get(key)?.[index] ?? null] as const),
    );
    combinations = combinations.flatMap((combination) => rows.map((row) => new Map([...combination, ...row])));
  }
  return combinations;
}

/** Equal for equal combinations. rattler-build orders variants by such a text, so 3.10 comes before 3.9. */
export function spell(combination: Variant): string {
  return display(new Map([...combination].sort(([a], [b]) => (a < b ? -1 : 1))));
}

export function combinationsOf(wanted: ReadonlySet<string>, config: VariantConfig, file: string): Variant[] {
  const keys = [...config.values.keys()].filter((key) => wanted.has(key));
  const zipped = config.zipKeys.map((group) => group.filter((key) => keys.includes(key)));
  const free = keys.filter((key) => !zipped.some((group) => group.includes(key))).map((key) => [key]);
  const all = product(new Map(), [...zipped.filter((group) => group.length > 0), ...free], config, file);
  const unique = new Map(all.map((combination) => [spell(combination), combination]));
  return [...unique].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, combination]) => combination);
}

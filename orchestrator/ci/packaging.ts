// The variants of a recipe that are worth a job each on one platform.

import type { Env } from '../host/platform.ts';
import { readDocument } from '../recipe/document.ts';
import { plainVariant } from '../recipe/evaluate/outputs.ts';
import { renderWritten, settingsOf, variantsFor } from '../recipe/render.ts';
import type { Json } from '../recipe/template/value.ts';
import { combinationsOf } from '../recipe/variants/combinations.ts';
import { writtenRecipe } from '../recipe/written/recipe.ts';

/** One value for each key that varies. Written out as JSON, it is a variant file that picks this variant. */
export type Choice = Readonly<Record<string, Json>>;

/**
 * Empty where `skip` leaves nothing to build, and one empty choice where nothing varies.
 * `noarch` says whether this platform is the one to build what is the same for all.
 */
export function variantsOf(file: string, platform: string, env: Env, noarch: boolean): Choice[] {
  const options = { targetPlatform: platform, buildPlatform: platform, env };
  const settings = settingsOf(options);
  const config = variantsFor(file, options, settings);
  const outputs = renderWritten(writtenRecipe(readDocument(file)), file, config, settings).filter(
    ({ subdir }) => noarch || subdir !== 'noarch',
  );
  const varies = (key: string): boolean => (config.values.get(key)?.length ?? 0) > 1;
  const used = outputs.flatMap(({ variant }) => Object.keys(variant)).filter(varies);
  // Keys that are zipped together must all be narrowed, or their lengths would differ.
  const zipped = config.zipKeys.filter((group) => group.some((key) => used.includes(key))).flat();
  const unbuilt = new Set(outputs);
  const builds = (choice: Choice, { variant }: (typeof outputs)[number]): boolean =>
    Object.entries(choice).every(([key, value]) => !(key in variant) || String(variant[key]) === String(value));
  // A combination that is skipped, or that repeats what others have built, gets no job.
  return combinationsOf(new Set([...used, ...zipped]), config, file)
    .map(plainVariant)
    .filter((choice) => outputs.filter((output) => builds(choice, output) && unbuilt.delete(output)).length > 0);
}

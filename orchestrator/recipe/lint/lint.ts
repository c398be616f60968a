// Checks a recipe on every platform that it is for, and lists all that is wrong with it.

import { dirname } from 'node:path';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { readDocument, type YamlDocument } from '../document.ts';
import { allDependencies, nameOf } from '../evaluate/order.ts';
import type { Output } from '../evaluated.ts';
import { type RenderOptions, renderWritten, settingsOf, unknownOutput, variantsFor } from '../render.ts';
import { MOJO_SUBDIRS } from '../subdir.ts';
import { Scope } from '../template/scope.ts';
import { inspectRecipe } from '../written/recipe.ts';
import { readScript } from './commands.ts';
import { type Finding, finding, findingOf, MAX_FINDINGS } from './finding.ts';
import { checkLicenseFile, checkLicenseName } from './license.ts';
import { checkVersion, type ManifestFacts } from './manifest.ts';
import { checkMojo } from './mojo.ts';
import { checkHashes, checkPatches } from './sources.ts';
import { checkTemplates, checkYaml } from './written.ts';

export interface LintOptions extends Omit<RenderOptions, 'targetPlatform'> {
  /** Those that Mojo runs on, unless given. */
  readonly platforms?: readonly string[] | undefined;
  readonly manifest?: ManifestFacts | undefined;
}

function checkOutput(output: Output, all: readonly Output[], folder: string, manifest?: ManifestFacts): Finding[] {
  const findings: Finding[] = [];
  let commands = '';
  for (const builder of [...(output.inherit ? [output.inherit.from] : []), output]) {
    try {
      const script = readScript(builder, folder);
      commands += script.text;
      findings.push(...checkMojo(output, builder, script, all));
    } catch (error) {
      if (!(error instanceof OrchError)) throw error;
      const { message, hint = '', ...place } = error.diagnostic;
      findings.push(finding('missing-file', place, message, hint));
    }
  }
  for (const { kind, name } of allDependencies(output.requirements)) {
    if (kind !== 'pin_subpackage' || Object.hasOwn(output.subpackages, name)) continue;
    findings.push(findingOf(unknownOutput(name, output, [...new Set(all.map(nameOf))])));
  }
  return [
    ...findings,
    ...checkLicenseName(output),
    ...checkLicenseFile(output, folder, commands, manifest),
    ...checkPatches(output, folder),
  ];
}

/** By file and position. The same fault is found once for each platform and variant, and is listed once. */
function inOrder(findings: readonly Finding[]): Finding[] {
  const unique = new Map<string, Finding>();
  for (const item of findings) {
    const key = [item.file, item.line, item.column, item.rule, item.line ? '' : item.message].join('\0');
    if (!unique.has(key)) unique.set(key, item);
  }
  return [...unique.values()].sort(
    (a, b) =>
      (a.file ?? '').localeCompare(b.file ?? '') || (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0),
  );
}

/** Throws only for faults that are not the recipe's: an unknown platform, or a variant file that is not valid. */
export function lintRecipe(document: YamlDocument, options: LintOptions = {}): Finding[] {
  const { file } = document;
  const { recipe, problems } = inspectRecipe(document);
  const written = [...problems.map(findingOf), ...checkYaml(document)];
  if (!recipe) return inOrder(written);

  const evaluated: Finding[] = [];
  const names = new Set<string>();
  for (const targetPlatform of options.platforms ?? MOJO_SUBDIRS) {
    let faults = 0;
    const settings = settingsOf({ ...options, targetPlatform }, (error) => {
      if (++faults > MAX_FINDINGS) throw error;
      evaluated.push(findingOf(error));
    });
    const config = variantsFor(file, options, settings);
    for (const name of [...new Scope(settings).names, ...config.declared]) names.add(name);
    try {
      const outputs = renderWritten(recipe, file, config, settings);
      evaluated.push(...checkVersion(recipe, outputs, dirname(file), options.manifest));
      evaluated.push(...outputs.flatMap((output) => checkOutput(output, outputs, dirname(file), options.manifest)));
    } catch (error) {
      if (!(error instanceof OrchError)) throw error;
      evaluated.push(findingOf(error));
    }
    if (settings.budget.isSpent) break;
  }
  return inOrder([...written, ...checkTemplates(recipe, [...names]), ...checkHashes(recipe), ...evaluated]);
}

/** A file that is not valid YAML is a finding like any other. */
export function lintFile(file: string, options: LintOptions = {}): Finding[] {
  let document: YamlDocument;
  try {
    document = readDocument(file);
  } catch (error) {
    if (error instanceof OrchError) return [findingOf(error)];
    throw error;
  }
  return lintRecipe(document, options);
}

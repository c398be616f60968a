// Renders recipes with py-rattler-build and with orch, so that a test can compare the two.

import { join } from 'node:path';
import { execa } from 'execa';
import { OrchError } from '../orchestrator/diagnostic/diagnostic.ts';
import { readDocument } from '../orchestrator/recipe/document.ts';
import { renderRecipe } from '../orchestrator/recipe/render.ts';
import { serializeRecipe } from '../orchestrator/recipe/serialize.ts';
import { PYTHON } from './rig.ts';

export interface Job {
  recipe: string;
  platform: string;
  variants?: string[];
}

const env = { ORACLE_GREETING: 'hello' };

/** For each job, its rendered recipes or 'refused'. */
export async function theirs(jobs: Job[]) {
  const script = join(import.meta.dirname, 'render-oracle.py');
  const { stdout } = await execa(PYTHON, [script], { input: JSON.stringify(jobs), env });
  return JSON.parse(stdout).map((result) => result.recipes ?? 'refused');
}

export function ours(jobs: Job[]) {
  return jobs.map(({ recipe, platform, variants }) => {
    try {
      const outputs = renderRecipe(readDocument(recipe), { targetPlatform: platform, variantFiles: variants, env });
      return JSON.parse(JSON.stringify(outputs.map(serializeRecipe)));
    } catch (error) {
      if (error instanceof OrchError) return 'refused';
      throw error;
    }
  });
}

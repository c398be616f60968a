// How much a recipe may ask for. Each is far above any real recipe, and low enough that refusing takes a moment.

import { MEBIBYTE } from '../host/text.ts';

export const LIMITS = {
  /** Of a recipe or a variant file. */
  bytes: MEBIBYTE,
  /** Levels of YAML, and of one template expression. */
  depth: 64,
  /** YAML nodes, counted with every alias expanded. */
  nodes: 100_000,
  /** Steps of template evaluation in one render. */
  templateSteps: 2_000_000,
  /** Characters or items in one value that a template makes. */
  templateValue: MEBIBYTE,
  /** Variants of all outputs together. */
  variants: 1024,
} as const;

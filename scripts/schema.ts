// The JSON Schema of `[tool.orch]`, made from the schema that validates it. `scripts/schema` writes it out.

import * as z from 'zod/mini';
import { settingsSchema } from '../orchestrator/project/settings.ts';

/** JSON Schema has no flags for a pattern, so one that ignores case must name both cases of each letter. */
function patternOf({ source, ignoreCase }: RegExp): string {
  if (!ignoreCase) return source;
  const both = (letters: string): string => letters.replace(/[a-z]/gi, (one) => one.toUpperCase() + one.toLowerCase());
  return source.replace(/\\.|\[[A-Za-z]+\]|[A-Za-z]/g, (part) =>
    part.startsWith('\\') ? part : part.startsWith('[') ? both(part) : `[${both(part)}]`,
  );
}

export function jsonSchema(): object {
  // Draft 7 is the newest that every TOML editor reads.
  const { $schema, ...settings } = z.toJSONSchema(settingsSchema(), {
    target: 'draft-7',
    io: 'input',
    override({ zodSchema, jsonSchema: node }) {
      for (const check of zodSchema._zod.def.checks ?? []) {
        const { def } = check._zod;
        if ('pattern' in def && def.pattern instanceof RegExp) node.pattern = patternOf(def.pattern);
      }
    },
  });
  // An editor applies a schema to a whole file, so this one describes a manifest and leaves the rest of it free.
  return {
    $schema,
    title: 'orch settings',
    description: 'The [tool.orch] table of pixi.toml, mojoproject.toml or pyproject.toml.',
    type: 'object',
    properties: { tool: { type: 'object', properties: { orch: { $ref: '#/definitions/settings' } } } },
    definitions: { settings },
  };
}

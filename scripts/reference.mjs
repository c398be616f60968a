#!/usr/bin/env node
// Brings docs/commands.md up to date. Node.js 20 cannot load TypeScript, so reference.ts is bundled in memory first.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rolldown } from 'rolldown';

const definitionsOnly = { name: 'definitions-only', resolveDynamicImport: () => false };
const input = join(import.meta.dirname, 'reference.ts');
const bundle = await rolldown({ input, platform: 'node', plugins: [definitionsOnly] });
const { output } = await bundle.generate({ format: 'esm' });
const { withReference } = await import(`data:text/javascript,${encodeURIComponent(output[0].code)}`);

const page = join(import.meta.dirname, '../docs/commands.md');
writeFileSync(page, withReference(readFileSync(page, 'utf8')));

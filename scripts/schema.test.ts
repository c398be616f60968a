import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { settingsSchema } from '../orchestrator/project/settings.ts';
import { jsonSchema } from './schema.ts';

const published = JSON.parse(readFileSync(join(import.meta.dirname, '../schema/orch.schema.json'), 'utf8'));

test('the published schema is current', () => {
  expect(published, 'run scripts/schema').toEqual(jsonSchema());
});

test('every setting has a description for an editor to show', () => {
  const undescribed = (node, path: string): string[] =>
    [...Object.entries(node.properties ?? {}), ['*', node.additionalProperties]].flatMap(([key, inner]) =>
      inner ? [...(key === '*' || inner.description ? [] : [path + key]), ...undescribed(inner, `${path + key}.`)] : [],
    );
  expect(undescribed(published.definitions.settings, '')).toEqual([]);
});

test.for(['5GiB', '5gib', '500 mb', '5 parsecs'])('agrees with orch on the size %j', (size) => {
  const { pattern } = published.definitions.settings.properties.cache.properties['max-size'];
  expect(new RegExp(pattern, 'u').test(size)).toBe(settingsSchema().safeParse({ cache: { 'max-size': size } }).success);
});

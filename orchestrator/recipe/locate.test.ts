import { expect } from 'vitest';
import { test } from '../../tests/rig.ts';
import { findRecipe, locateMetaYaml, locateRecipe } from './locate.ts';

test.for(['recipe.yaml', 'recipe.yml', 'conda.recipe/recipe.yaml', 'recipe/recipe.yml'])(
  '%s is found from any folder of the project',
  (name, { project }) => {
    project.write({ 'pixi.toml': '', [name]: '', 'src/deep/a.mojo': '' });
    expect(locateRecipe(project.path('src/deep'))).toBe(project.path(name));
    expect(locateRecipe(project.sandbox, 'demo')).toBe(project.path(name));
  },
);

test("the search stops at the nearest manifest, so another package's recipe is never taken", ({ project }) => {
  project.write({ 'recipe.yaml': '', 'inner/pixi.toml': '' });
  expect(findRecipe(project.path('inner'))).toBeUndefined();
  expect(() => locateRecipe(project.path('inner'))).toThrow('found no recipe.yaml');
});

test('a file that is named may have any name, but must exist', ({ project }) => {
  project.write({ 'other.yaml': '' });
  expect(locateRecipe(project.root, 'other.yaml')).toBe(project.path('other.yaml'));
  expect(() => locateRecipe(project.root, 'absent.yaml')).toThrow('no such file');
});

test('a meta.yaml, found or named, points to convert', ({ project }) => {
  project.write({ 'pixi.toml': '', 'recipe/meta.yaml': '' });
  const pointer = expect.objectContaining({
    diagnostic: expect.objectContaining({ hint: expect.stringContaining('orch recipe convert') }),
  });
  expect(() => locateRecipe(project.root)).toThrow(pointer);
  expect(() => locateRecipe(project.root, 'recipe/meta.yaml')).toThrow(pointer);
  expect(locateMetaYaml(project.root)).toBe(project.path('recipe/meta.yaml'));
});

// What the package exports for editing, bumping and converting recipes. These names are kept for ever.

export type { Bump, BumpOptions } from '../bump/bump.ts';
export type { Progress } from '../bump/network.ts';
export type { Change } from '../bump/sites.ts';
export { type Conversion, type ConvertOptions, convertMetaYaml, convertMetaYamlFile } from '../convert/convert.ts';
export type { Join, OnDuplicate, Section } from './choices.ts';
export type { CommentPosition } from './comments.ts';
export type { ConditionOptions } from './conditions.ts';
export type { AddOptions, Dependency, DependencyOptions } from './dependencies.ts';
export { type ReadOptions, RecipeEditor } from './editor.ts';
export type { PatchOperation } from './patch.ts';
export type { RecipePath } from './path.ts';
export type { Match, SearchScope } from './search.ts';
export type { Mapping, RecipeValue } from './value.ts';

// The fixed choices that edits offer. Imports nothing, since the command line loads it at every start.

/** `test` is the `requirements.run` of a script test; the others are the keys under `requirements`. */
export const DEPENDENCY_SECTIONS = ['build', 'host', 'run', 'run_constraints', 'run_exports', 'test'] as const;
export type Section = (typeof DEPENDENCY_SECTIONS)[number];

export const DUPLICATE_CHOICES = ['replace', 'keep', 'both', 'error'] as const;
export type OnDuplicate = (typeof DUPLICATE_CHOICES)[number];

/** What a new condition does to the one that is there. */
export const JOINS = ['replace', 'and', 'or'] as const;
export type Join = (typeof JOINS)[number];

// The difference between two texts, in the form that `patch` and `git apply` read.

import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';

/** Empty where they are the same. */
export function unifiedDiff(before: string, after: string, oldName: string, newName: string): string {
  if (before === after) return '';
  return createTwoFilesPatch(oldName, newName, before, after, undefined, undefined, {
    context: 3,
    headerOptions: FILE_HEADERS_ONLY,
  });
}

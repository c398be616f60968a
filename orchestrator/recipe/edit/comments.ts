// The comment beside an entry, and the comment lines above it.

import { OrchError } from '../../diagnostic/diagnostic.ts';
import type { YamlDocument } from '../document.ts';
import { checked } from './change.ts';
import {
  breakAt,
  childrenOf,
  commentsStart,
  type Entry,
  isBlock,
  isBlockScalar,
  lineEnd,
  lineStart,
  placeOf,
  startsLine,
  valueEnd,
  valueStart,
} from './layout.ts';
import { nameOf } from './path.ts';
import { splice } from './splice.ts';

export type CommentPosition = 'beside' | 'above';

/** Where the entry's line has nothing more but perhaps a comment. `undefined` if other entries follow on it. */
function besideAt(text: string, entry: Entry): number | undefined {
  const start = valueStart(entry);
  const [first] = childrenOf(entry);
  if (isBlock(entry.node) && first) return start > lineEnd(text, entry.head) ? entry.head : besideAt(text, first);
  const from = isBlockScalar(entry.node) ? start : valueEnd(text, entry);
  const rest = /^([|>][-+\d]*|[ \t]*,)?(?=[ \t]+#|[ \t]*$)/.exec(text.slice(from, lineEnd(text, from)));
  return rest ? from + rest[0].length : undefined;
}

const withoutMark = (line: string): string => line.replace(/^\s*# ?/, '').trimEnd();

export function commentOf({ text }: YamlDocument, entry: Entry, position: CommentPosition): string | undefined {
  if (position === 'above') {
    const block = startsLine(text, entry.start) && text.slice(commentsStart(text, entry), lineStart(text, entry.start));
    return block ? block.trimEnd().split('\n').map(withoutMark).join('\n') : undefined;
  }
  const at = besideAt(text, entry);
  const rest = at === undefined ? '' : text.slice(at, lineEnd(text, at));
  return rest.includes('#') ? withoutMark(rest) : undefined;
}

/** Replaces the comment that is there; `undefined` removes it. */
export function setComment(
  doc: YamlDocument,
  entry: Entry,
  comment: string | undefined,
  position: CommentPosition,
): YamlDocument {
  const { text } = doc;
  const refuse = (message: string, hint: string): never => {
    throw new OrchError(message, { ...placeOf(doc, entry), hint });
  };
  const lines = (comment?.split(/\r?\n/) ?? []).map((line) => `# ${line.replace(/^# ?/, '')}`.trimEnd());
  if (lines.some((line) => /[\p{Cc}\u2028\u2029]/u.test(line.replaceAll('\t', '')))) {
    refuse('a comment cannot hold control characters', 'leave them out');
  }
  if (position === 'above') {
    const start = lineStart(text, entry.start);
    if (!startsLine(text, entry.start)) {
      if (entry.parent && isBlock(entry.parent.node)) return setComment(doc, entry.parent, comment, position);
      refuse(`${nameOf(entry.steps)} does not start its line`, 'comment on the list or mapping that holds it');
    }
    const block = lines.map((line) => text.slice(start, entry.start) + line + breakAt(text, start)).join('');
    return checked(doc, entry, [splice(text, commentsStart(text, entry), start, block)]);
  }
  if (lines.length > 1) refuse('a comment beside an entry has one line', 'put it above the entry, with --above');
  const at =
    (entry.parent && besideAt(text, entry)) ??
    refuse(`${nameOf(entry.steps)} does not end a line`, 'comment on what holds it, or use --above');
  const end = lineEnd(text, at);
  const gap = /^[ \t]+(?=#)/.exec(text.slice(at, end))?.[0] ?? '  ';
  return checked(doc, entry, [splice(text, at, end, lines[0] ? gap + lines[0] : '')]);
}

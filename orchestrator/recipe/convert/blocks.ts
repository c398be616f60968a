// Nests a meta.yaml's pieces by their `{% if %}`, `{% for %}` and other blocks.

import { LIMITS } from '../limits.ts';
import type { Findings } from './findings.ts';
import type { Piece } from './pieces.ts';

/** A piece, or a statement with the branches that it governs. */
export interface Node {
  readonly piece: Piece;
  readonly branches: { readonly head: Piece; readonly body: Node[] }[];
  end?: Piece;
}

export const wordOf = ({ kind, text }: Piece): string => (kind === 'statement' && /^\s*(\w+)/.exec(text)?.[1]) || '';
export const restOf = ({ text }: Piece): string => text.replace(/^\s*\w+/, '');
const opensBlock = (piece: Piece): boolean =>
  /^(if|for|macro|call|filter|block|with)$/.test(wordOf(piece)) ||
  (wordOf(piece) === 'set' && !piece.text.includes('='));

export function nest(pieces: readonly Piece[], findings: Findings): Node[] {
  const top: Node[] = [];
  const open: Node[] = [];
  for (const piece of pieces) {
    const [word, inner] = [wordOf(piece), open.at(-1)];
    if (/^(elif|else|end\w+)$/.test(word)) {
      const owner = inner ? wordOf(inner.piece) : '';
      const fits =
        word === `end${owner}` || (owner === 'if' && word[1] === 'l') || (owner === 'for' && word === 'else');
      if (!inner || !fits)
        findings.refuse(piece.line, `this {% ${word} %} belongs to nothing`, 'check the tags above it');
      if (word.startsWith('end')) Object.assign(open.pop() ?? {}, { end: piece });
      else if (inner.branches.push({ head: piece, body: [] }) > LIMITS.depth) {
        findings.refuse(piece.line, `an if has over ${LIMITS.depth} branches`, 'use fewer');
      }
      continue;
    }
    const node: Node = { piece, branches: opensBlock(piece) ? [{ head: piece, body: [] }] : [] };
    (inner?.branches.at(-1)?.body ?? top).push(node);
    if (opensBlock(piece) && open.push(node) > LIMITS.depth) {
      findings.refuse(piece.line, `nested more than ${LIMITS.depth} levels deep`, 'flatten it');
    }
  }
  const unclosed = open.at(-1)?.piece;
  if (unclosed)
    findings.refuse(unclosed.line, `this ${wordOf(unclosed)} has no end`, `add {% end${wordOf(unclosed)} %}`);
  return top;
}

// Reads users' text files however an editor saved them, and encodes text back the same way.

import { readFileSync, statSync } from 'node:fs';
import { codeOf, messageOf, OrchError, placeAt } from '../diagnostic/diagnostic.ts';

export interface Encoding {
  readonly name: 'utf-8' | 'utf-16le' | 'utf-16be';
  readonly bom: boolean;
}

export interface TextFile {
  /** Without the byte-order mark. Line ends are as in the file. */
  readonly text: string;
  readonly encoding: Encoding;
}

export const MEBIBYTE = 1024 * 1024;

function encodingOf([first, second, third]: Uint8Array): Encoding {
  if (first === 0xff && second === 0xfe) return { name: 'utf-16le', bom: true };
  if (first === 0xfe && second === 0xff) return { name: 'utf-16be', bom: true };
  // Every format that orch reads starts with an ASCII character, half of which is zero in UTF-16.
  if (first && second === 0) return { name: 'utf-16le', bom: false };
  if (first === 0 && second) return { name: 'utf-16be', bom: false };
  return { name: 'utf-8', bom: first === 0xef && second === 0xbb && third === 0xbf };
}

export function decodeText(bytes: Uint8Array, file: string): TextFile {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding.name, { fatal: true }).decode(bytes);
  } catch {
    const lossy = new TextDecoder(encoding.name).decode(bytes);
    throw new OrchError(`this file is not valid ${encoding.name.toUpperCase()}`, {
      ...placeAt(file, lossy, Math.max(0, lossy.indexOf('\ufffd'))),
      hint: 'save it as UTF-8',
    });
  }
  if (text.includes('\0')) throw new OrchError('this is not UTF-8 or UTF-16 text', { file, hint: 'save it as UTF-8' });
  return { text, encoding };
}

export function encodeText(text: string, { name, bom }: Encoding): Buffer {
  const marked = bom ? `\ufeff${text}` : text;
  if (name === 'utf-8') return Buffer.from(marked);
  const bytes = Buffer.from(marked, 'utf16le');
  return name === 'utf-16be' ? bytes.swap16() : bytes;
}

export function checkSize(file: string, size: number, maxBytes: number): void {
  if (size <= maxBytes) return;
  throw new OrchError(`this file has ${size} bytes, over the limit of ${maxBytes / MEBIBYTE} MiB`, {
    file,
    hint: 'split it, or move generated data to a file that is read at run time',
  });
}

export function readText(file: string, maxBytes: number): TextFile {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new OrchError('this is not a regular file', { file, hint: 'name a text file' });
    checkSize(file, stats.size, maxBytes);
    return decodeText(readFileSync(file), file);
  } catch (error) {
    if (error instanceof OrchError) throw error;
    if (codeOf(error) === 'ENOENT') throw new OrchError('no such file', { file, hint: 'check the path' });
    throw new OrchError(`cannot read this file: ${messageOf(error)}`, { file, hint: 'check its permissions' });
  }
}

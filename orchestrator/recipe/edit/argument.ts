// Reads values and patches as a command line gives them, where quotes are the shell's and so say nothing.

import { addAbortSignal, Readable } from 'node:stream';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { checkSize, decodeText, readText } from '../../host/text.ts';
import { LIMITS } from '../limits.ts';
import type { RecipeEditor } from './editor.ts';
import type { PatchOperation } from './patch.ts';
import { type RecipePath, stepsOf } from './path.ts';
import { isList, isMapping, parseValue, plainValue, type RecipeValue } from './value.ts';

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Keys whose value is text even where it looks like a number. */
const TEXTUAL = /(^|_)(version|rev|tag|branch|name|sha256|md5)$/;

/** Text, but for a JSON list or object, and for a whole number or a boolean that does not replace a text. */
export function readArgument(
  editor: RecipeEditor,
  path: RecipePath,
  text: string,
  as: 'text' | 'yaml' | undefined,
): RecipeValue {
  if (as === 'text') return text;
  if (as === 'yaml' || (/^\s*[[{]/.test(text) && isJson(text))) return parseValue(text, 'VALUE');
  const old = editor.has(path) ? editor.get(path) : undefined;
  const wasText = typeof old === 'string' && !old.includes('${{');
  const isTextual = wasText || (typeof old !== 'number' && TEXTUAL.test(stepsOf(path).at(-1) ?? ''));
  return isTextual ? text : (plainValue(text) ?? text);
}

async function drain(stream: Readable, file: string, signal: AbortSignal): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of addAbortSignal(signal, stream) as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    checkSize(file, size, LIMITS.bytes);
  }
  return decodeText(Buffer.concat(chunks), file).text;
}

/** JSON is read as the YAML that it is, so that `1.10` stays `1.10`. Applying the operations checks each. */
export async function readPatch(
  source: Readable | { readonly text: string } | { readonly file: string },
  signal: AbortSignal,
): Promise<PatchOperation[]> {
  const file = 'file' in source ? source.file : 'PATCH';
  let text: string;
  if (source instanceof Readable) text = await drain(source, file, signal);
  else text = 'text' in source ? source.text : readText(file, LIMITS.bytes).text;
  // JSON may be indented with tabs, and has them nowhere else.
  const patch = parseValue(isJson(text) ? text.replaceAll('\t', ' ') : text, file);
  if (isList(patch) || isMapping(patch)) return [patch].flat() as PatchOperation[];
  const hint = 'write a list such as [{"op": "replace", "path": "/build/number", "value": 1}]';
  throw new OrchError('this is not a JSON Patch', { file, hint });
}

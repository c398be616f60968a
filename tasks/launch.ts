#!/usr/bin/env node
// dist/orch.cjs: loads the bundle's chunks, with the bytecode that the build saved for this Node.js where there is some.
// It does so itself because `require` takes no bytecode before Node.js 22, and spends long on resolving each file.

import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Script } from 'node:vm';

/** Set by the build, in scripts/quick-start.mjs. */
declare const BYTECODE: { readonly node: string; readonly folder: string; readonly wrapper: [string, string] };

const { node, folder, wrapper } = BYTECODE;
const chunks = join(import.meta.dirname, 'chunks');
const loaded = new Map<string, { exports: unknown }>();

/**
 * V8 compares only the length of the source, and not the patches that Node.js makes to V8.
 * So a saved file starts with the wrapped source that it was made from, and serves only the Node.js that made it.
 */
function savedFor(name: string, source: Buffer): { code: string; cachedData: Buffer } | undefined {
  if (node !== `${process.version} ${process.platform} ${process.arch}`) return undefined;
  try {
    const saved = readFileSync(join(import.meta.dirname, folder, name));
    const [start, end] = [wrapper[0].length, wrapper[0].length + source.length];
    const after = end + wrapper[1].length;
    const code = saved.toString('latin1', 0, after);
    const isSame = saved.subarray(start, end).equals(source) && code.slice(end) === wrapper[1];
    return isSame ? { code, cachedData: saved.subarray(after) } : undefined;
  } catch {
    return undefined;
  }
}

function load(specifier: string): unknown {
  if (!specifier.startsWith('.')) return require(specifier);
  const name = basename(specifier);
  const known = loaded.get(name);
  if (known) return known.exports;
  const filename = join(chunks, name);
  const source = readFileSync(filename);
  const saved = savedFor(name, source);
  const script = new Script(saved?.code ?? wrapper.join(source.toString()), {
    filename,
    cachedData: saved?.cachedData,
  });
  const chunk = { exports: {} };
  loaded.set(name, chunk);
  script.runInThisContext().call(chunk.exports, chunk.exports, load, chunk, filename, chunks);
  return chunk.exports;
}

load('./main.cjs');

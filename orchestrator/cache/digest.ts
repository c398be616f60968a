// SHA-256, the one hash that orch uses. Bazel's cache protocol names blobs by it too.

import { createHash, hash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';

export function digestOf(data: string | Uint8Array): string {
  return hash('sha256', data, 'hex');
}

let buffer: Buffer | undefined;

/** Takes the same memory for a file of any size. */
export function digestOfFile(path: string): string {
  buffer ??= Buffer.allocUnsafe(1024 * 1024);
  const running = createHash('sha256');
  const descriptor = openSync(path, 'r');
  try {
    for (let size = readSync(descriptor, buffer); size > 0; size = readSync(descriptor, buffer)) {
      running.update(buffer.subarray(0, size));
    }
  } finally {
    closeSync(descriptor);
  }
  return running.digest('hex');
}

export function isDigest(text: unknown): text is string {
  return typeof text === 'string' && /^[0-9a-f]{64}$/.test(text);
}

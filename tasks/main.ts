#!/usr/bin/env node
// The entry point: parses argv, runs one command, and turns its outcome into an exit status.

import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { codeOf, messageOf, OrchError } from '../orchestrator/diagnostic/diagnostic.ts';
import { isFolder } from '../orchestrator/host/files.ts';
import { Terminal } from '../orchestrator/report/terminal.ts';
import { parse } from './parse.ts';

const INTERRUPTED = 130;

const SYSTEM_REMEDIES: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full: free some space, for example with `orch cache prune`, and run again',
  EDQUOT: 'your disk quota is used up: free some space and run again',
  EROFS: 'the file system is read-only: work in a folder that you can write to',
  EACCES: 'check the permissions of that path',
  EPERM: 'check the permissions of that path',
};

function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // A second signal means that the user will not wait for the clean-up.
    process.on(name, () => (controller.signal.aborted ? process.exit(INTERRUPTED) : controller.abort(name)));
  }
  return controller.signal;
}

function workingFolder(given = '.'): string {
  const folder = resolve(given);
  if (!isFolder(folder)) throw new OrchError('no such folder', { file: folder, hint: 'check the value of -C' });
  return realpathSync.native(folder);
}

function explain(error: unknown, terminal: Terminal): number {
  if (error instanceof OrchError) {
    terminal.diagnostic(error.diagnostic);
    return error.exitCode;
  }
  const fromSystem = error instanceof Error && 'syscall' in error;
  terminal.diagnostic({
    severity: 'error',
    message: fromSystem || !(error instanceof Error) ? messageOf(error) : (error.stack ?? error.message),
    hint: fromSystem
      ? (SYSTEM_REMEDIES[codeOf(error) ?? ''] ?? 'check that path and run again')
      : 'this is a bug in orch: please report it with the text above',
  });
  return 1;
}

async function main(): Promise<number> {
  const { env } = process;
  const signal = interruption();
  let terminal = new Terminal({ env, cwd: process.cwd() });
  try {
    const parsed = parse(process.argv.slice(2));
    if ('text' in parsed) {
      terminal.write(parsed.exitCode === 0 ? 1 : 2, parsed.text);
      return parsed.exitCode;
    }
    const { command, ...values } = parsed;
    terminal = new Terminal({ env, cwd: process.cwd(), color: values.globals.color });
    const status = await command.run({
      ...values,
      cwd: workingFolder(values.globals.directory),
      env,
      terminal,
      signal,
    });
    return signal.aborted ? INTERRUPTED : status;
  } catch (error) {
    return signal.aborted ? INTERRUPTED : explain(error, terminal);
  }
}

void main().then((status) => process.exit(status));

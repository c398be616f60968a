// Gives a task's command its streams: orch's own, or pipes whose lines are reported.

import { closeSync, openSync } from 'node:fs';
import { isatty } from 'node:tty';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { Lines } from '../../host/capture.ts';
import { isFolder } from '../../host/files.ts';
import { expectWork } from '../../host/interrupt.ts';
import type { Env } from '../../host/platform.ts';
import { runInForeground, runInGroup } from '../../host/process.ts';
import { needsPrefix } from '../activation.ts';
import { execute } from '../shell/execute.ts';
import { listening } from '../shell/pipes.ts';
import { parseScript, type Script, ScriptError } from '../shell/syntax.ts';
import { placeOfTask } from './lookup.ts';
import type { TaskInstance } from './plan.ts';

/** Both return the exit status. */
export interface Runnable {
  inTerminal(signal: AbortSignal): Promise<number>;
  captured(signal: AbortSignal, onLines: (text: string, stream: 'stdout' | 'stderr') => void): Promise<number>;
}

function parsed(task: TaskInstance): Script {
  try {
    return parseScript(task.script);
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    throw new OrchError(`the task "${task.name}" has ${error.message}`, {
      ...placeOfTask(task),
      hint: "pixi's shell is smaller than sh: for anything more, write bash -c '...' or call a script",
    });
  }
}

/** Throws if the task cannot be run at all. What orch does after it, such as hashing its outputs, may take long. */
export function prepareScript(task: TaskInstance, env: Env): Runnable {
  const { cwd, name } = task;
  const script = parsed(task);
  if (!isFolder(cwd)) {
    throw new OrchError(`the task "${name}" is to run in ${cwd}, which is not a folder`, {
      ...placeOfTask(task, 'cwd'),
      hint: 'correct the path, which is relative to the manifest, or depend on a task that makes it',
    });
  }
  if (!env.CONDA_PREFIX && needsPrefix(task.script)) {
    throw new OrchError(`the task "${name}" uses $CONDA_PREFIX, which only pixi can supply`, {
      ...placeOfTask(task),
      hint: 'install pixi (https://pixi.sh)',
    });
  }
  return {
    inTerminal(signal) {
      // A group of its own can be stopped as a whole, but cannot use the terminal.
      const launch = [0, 1, 2].some(isatty) ? runInForeground : runInGroup;
      return execute(script, { cwd, env, signal, launch, streams: [0, 1, 2] }).finally(expectWork);
    },
    async captured(signal, onLines) {
      const streams = (['stdout', 'stderr'] as const).map((stream) => new Lines((text) => onLines(text, stream)));
      const nothing = openSync('/dev/null', 'r');
      try {
        return await listening(
          streams.map((lines) => (chunk) => lines.add(chunk)),
          ([out = 1, err = 2]) =>
            execute(script, { cwd, env, signal, launch: runInGroup, streams: [nothing, out, err] }),
        );
      } finally {
        expectWork();
        closeSync(nothing);
        for (const lines of streams) lines.end();
      }
    },
  };
}

// What a step is to the executor: plain data that is hashed for the key and is all that the step is given.
// Knows nothing of Mojo, pixi or conda.

import { digestOf } from '../cache/digest.ts';
import type { Blob } from '../cache/entry.ts';
import type { Fingerprint } from '../cache/fingerprint.ts';
import type { Env } from '../host/platform.ts';
import type { Exit } from '../host/process.ts';
import type { Outcome } from './events.ts';
import type { Finished, Job } from './scheduler.ts';

type Strings = Readonly<Record<string, string>>;

/** One path of the staged tree, which is the folder that a step runs in. */
export type Input =
  | {
      /** Absolute: a user's file, or another action's output. */
      readonly file: string;
      readonly digest: string;
      /**
       * A `copy` holds the bytes that were hashed. A `link` suits a large file, and `unstaged` one that the step reads
       * where it lies; if either changes during the step, the result is not stored.
       */
      readonly as: 'copy' | 'link' | 'unstaged';
      readonly executable?: boolean | undefined;
    }
  /** A link to a file of one of the `tools`, which stand for its content. */
  | { readonly tool: string }
  | { readonly text: string; readonly executable?: boolean | undefined }
  /** The link's target, as it is written. */
  | { readonly symlink: string }
  | { readonly folder: true };

/** In an argument of a command, the absolute path of its working folder in the staged tree. */
export const STAGED_CWD = '\0cwd';

interface Spec {
  /** By path from the project's root, which may lead out of it. */
  readonly inputs: Readonly<Record<string, Input>>;
  readonly args: readonly string[];
  /** What runs the step and what it runs on. A value is words for the user, then a line that tells it apart. */
  readonly tools: Strings;
  /** Digests of the variables that the step reads from its environment. */
  readonly inherited?: Strings | undefined;
  /** Texts that orch made for the step and that are no file of the staged tree, by what a user would call each. */
  readonly generated?: Strings | undefined;
}

/** A program that runs in the staged tree. */
export interface Command extends Spec {
  /** Absolute, and so not in the key: `tools` must stand for it. */
  readonly program: string;
  /** Passed after `args`. They follow from the rest of the command, so `orch why` never gives them as the reason. */
  readonly derivedArgs?: readonly string[] | undefined;
  /** From the project's root. */
  readonly cwd: string;
  readonly env: Strings;
  /** The layers of variables below `env`, the lowest first. Only those in `inherited` may change the result. */
  readonly ambient: readonly Env[];
  /** Name -> path from the project's root. */
  readonly outputs: Strings;
  readonly timeoutMs?: number | undefined;
  /** It is stopped once it has done nothing but sleep for this long. */
  readonly idleMs?: number | undefined;
}

export const variablesOf = ({ ambient, env }: Command): Env => Object.assign({}, ...ambient, env);

/** All of a command's arguments, where `folder` is its working folder. */
export function argumentsAt({ args, derivedArgs = [] }: Command, folder: string): string[] {
  return [...args, ...derivedArgs].map((word) => word.replaceAll(STAGED_CWD, () => folder));
}

/** How a step ended, before anything is stored. */
export interface Completion<D> {
  readonly ok: boolean;
  /** A few words more, such as "timed out". */
  readonly detail?: string | undefined;
  /** Anything that JSON can hold. It is stored with a success, and comes back on a hit. */
  readonly details: D;
  /** Name -> absolute path. A command has these besides those that it declares. */
  readonly outputs?: Strings | undefined;
  /** Absolute paths of files that it turned out to read outside the staged tree. The result holds while they do. */
  readonly discovered?: readonly string[] | undefined;
  /** False where a success must not be stored. */
  readonly keep?: boolean | undefined;
}

/** For a step that needs its staged tree at a path of its own choice, and removes it itself. */
export interface StagePlace {
  /** No input may lead out of this folder. */
  readonly top: string;
  /** The project's root, in or below it. */
  readonly root: string;
}

export interface BuiltinCall {
  /** The project's root in the staged tree. Outputs may be written there. It is made when first asked for. */
  stage(place?: StagePlace): string;
  /** A folder for outputs, which lasts until they are collected. */
  scratch(): string;
  readonly signal: AbortSignal;
  /** The results of the action's `deferred`. */
  readonly deferred: readonly ActionResult<unknown>[];
}

/** A step inside orch, such as writing an archive. `run` must depend on nothing that the other fields leave out. */
export interface Builtin<D> extends Spec {
  /** Its name and a version, which is raised whenever the same inputs come to give another result. */
  readonly builtin: string;
  run(call: BuiltinCall): Promise<Completion<D>>;
}

export type Description<D> = Command | Builtin<D>;

export interface OutputFile {
  /** Absolute. In a dry run the file may not be there. */
  readonly path: string;
  readonly blob: Blob;
}

export interface ActionResult<D> extends Finished {
  /** Undefined unless it ran or was found. */
  readonly details?: D | undefined;
  readonly outputs: Readonly<Record<string, OutputFile>>;
  /** Set on a success that is true to its key. */
  readonly key?: string | undefined;
  /** Name -> digest of the files that were discovered. */
  readonly discovered?: Strings | undefined;
  /** How long it ran for; 0 on a hit. */
  readonly ms: number;
}

export interface Action<D> extends Job {
  /**
   * Who may reuse its result: any machine through the remote cache, any checkout on this machine, this checkout alone,
   * or nobody. `checkout` is for a step that works on the user's files, so only one run of its id goes at a time.
   */
  readonly cache: 'shared' | 'machine' | 'checkout' | 'never';
  /** These run first, and if one fails this action is skipped. */
  readonly needs?: readonly Action<unknown>[] | undefined;
  /** These run only if this action must. Their keys are part of its key, and a builtin gets their results. */
  readonly deferred?: readonly Action<unknown>[] | undefined;
  /** Gets the results of `needs`, so that their outputs can be inputs. Undefined is an action that only needs others. */
  describe(needed: readonly ActionResult<unknown>[]): Description<D> | undefined | Promise<Description<D> | undefined>;
  /** Called just before it runs, to throw if this machine lacks something that it needs. */
  check?(): unknown;
  /** For a command. `root` is the project's root in the staged tree, which still exists. */
  read?(exit: Exit, root: string): Completion<D>;

  /** The key from `rememberedKey`, with which a hit needs no description. */
  readonly key?: string | undefined;
  /** Run it even if there is a stored result. */
  readonly force?: boolean | undefined;
  /** Its result is to be filed under the keys of other actions, and is not the latest result of its own id. */
  readonly proxy?: boolean | undefined;
  /** Other actions take its place if it fails, so a failure is reported as `skipped`. */
  readonly tentative?: boolean | undefined;
  /** An `OrchError` from its builtin is reported and fails this step, where otherwise it would end the run. */
  readonly failsAlone?: boolean | undefined;
  /** How a run that succeeds is reported. The default is `built`. */
  readonly success?: 'built' | 'done' | undefined;
  /** What a dry run shows beside "would run". */
  readonly preview?: string | undefined;
  /** Cancels this action alone. The default is the run's. */
  readonly signal?: AbortSignal | undefined;

  /** Where an output goes. The default is a file under `target/.orch` that is named by its content. */
  destination?(name: string, blob: Blob): string | undefined;
  /** Whether a result from another machine has the right shape. Without this the remote cache is not asked. */
  isSound?(details: unknown, outputs: Readonly<Record<string, Blob>>): boolean;
  /** Whether a stored result will do. */
  accepts?(details: D, outputs: Readonly<Record<string, Blob>>): boolean;
  /** Another action to try in the same slot after a failure. It has no `needs` that are still to run. */
  fallback?(failure: ActionResult<D>): Action<D> | undefined;
  /** Whether the user's files have changed since they were read. `--watch` then cancels the action. */
  outdated?(): boolean;
  /** How an input came to be read, for `orch why`. */
  trace?(input: string): string | undefined;
}

export const resultOf = (outcome: Outcome): ActionResult<never> => ({ ...outcome, outputs: {}, ms: 0 });

/** One of an action's outputs, as an input of another. */
export const inputOf = ({ path, blob }: OutputFile, as: 'copy' | 'link' = 'link'): Input => ({
  file: path,
  digest: blob.digest,
  as,
});

function contentOf(input: Input): string {
  if ('symlink' in input) return `-> ${input.symlink}`;
  if ('folder' in input) return 'folder';
  if ('tool' in input) return 'tool';
  return ('text' in input ? digestOf(input.text) : input.digest) + (input.executable ? '*' : '');
}

export function fingerprintOf(description: Description<unknown>): Fingerprint {
  const { inputs, args, tools, inherited } = description;
  const files: Record<string, string> = Object.create(null);
  for (const path in inputs) files[path] = contentOf(inputs[path] as Input);
  const texts = Object.entries(description.generated ?? {}).map(([name, text]) => [name, digestOf(text)]);
  const generated = texts.length > 0 ? { generated: Object.fromEntries(texts) } : {};
  if ('builtin' in description)
    return { files, args, tools: { ...tools, step: description.builtin }, env: { ...inherited }, ...generated };
  const { cwd, env, outputs, derivedArgs = [] } = description;
  const own = Object.entries(env).map(([name, value]) => [name, digestOf(value)]);
  return {
    files,
    args: args.map((word) => word.replaceAll(STAGED_CWD, '$PWD')),
    tools: { ...tools, 'working folder': cwd },
    env: { ...inherited, ...Object.fromEntries(own) },
    derived: [...derivedArgs, JSON.stringify(outputs)],
    ...generated,
  };
}

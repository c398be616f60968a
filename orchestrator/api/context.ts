// Puts together the parts that one run of orch uses. Only commands know this class: the rest of the code asks for the
// narrower `Run`, `ProjectContext`, `CompileContext` or `TaskContext`.

import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { cacheDir, sizeLimit, toolchainDir } from '../cache/location.ts';
import { Outputs } from '../cache/outputs.ts';
import { Table } from '../cache/sealed.ts';
import type { Snapshot } from '../cache/snapshot.ts';
import { Store } from '../cache/store.ts';
import { Executor } from '../engine/executor.ts';
import { Run, type RunOptions } from '../engine/run.ts';
import { type Cost, Scheduler } from '../engine/scheduler.ts';
import { isWithin } from '../host/files.ts';
import { freeMemory } from '../host/memory.ts';
import { lineage } from '../mojo/plan/compile.ts';
import { Resolver } from '../mojo/plan/resolve.ts';
import type { Installer } from '../mojo/toolchain/install.ts';
import type { Toolchain } from '../mojo/toolchain/toolchain.ts';
import { Toolchains } from '../mojo/toolchain/toolchains.ts';
import { type EnvironmentRequest, Environments, type PixiEnvironment } from '../pixi/environment.ts';
import type { TaskContext } from '../pixi/tasks/context.ts';
import { checkEnvironmentName } from '../pixi/workspace.ts';
import { openProject, rememberProject } from '../project/open.ts';
import type { Package } from '../project/package.ts';
import type { Project } from '../project/project.ts';
import { withVenv } from '../python/venv.ts';

export class Context extends Run implements TaskContext {
  readonly scheduler: Scheduler;
  readonly executor: Executor;
  readonly store: Store;
  readonly outputs: Outputs;
  readonly installer: Installer;
  #project: Project;
  readonly #maxBytes: number;
  readonly #tables = new Map<string, Table<unknown>>();
  readonly #environments = new Environments(this);
  readonly #toolchains: Toolchains;
  readonly #resolvers = new Map<Toolchain, Resolver>();

  constructor(options: RunOptions) {
    super(options);
    const { env, emit, signal } = this;
    const { dryRun = false, offline = false, jobs = availableParallelism() } = options;
    this.#project = openProject(options.cwd, env);
    if (options.environment !== undefined) checkEnvironmentName(this.#project, options.environment);
    this.outputs = new Outputs(this.#project.root);
    this.store = new Store(cacheDir(env), emit, offline ? undefined : { env, signal, dryRun });
    this.#maxBytes = sizeLimit(env, this.#project.top.settings.cache?.['max-size']);
    this.installer = { folder: toolchainDir(env), offline, dryRun, env, emit, signal };
    const table = <T>(path: string): Table<T> => this.#tableAt(path);
    this.#toolchains = new Toolchains({ installer: this.installer, cacheFolder: this.store.folder, table });
    this.scheduler = new Scheduler({ jobs, emit, signal, freeMemory, costs: this.table<Cost>('costs') });
    this.executor = new Executor(this, this, this.scheduler, this.store);
    for (const warning of this.#project.warnings) this.report(warning);
  }

  get project(): Project {
    return this.#project;
  }

  get root(): string {
    return this.#project.root;
  }

  get snapshot(): Snapshot {
    return this.#project.sources.snapshot;
  }

  reload(): void {
    rememberProject(this.#project, this.env, this.options.dryRun);
    this.#project = openProject(this.options.cwd, this.env);
    this.#resolvers.clear();
  }

  table<T>(name: string): Table<T> {
    return this.#tableAt(join(this.outputs.state, name));
  }

  async environment(pkg: Package, wanted?: EnvironmentRequest): Promise<PixiEnvironment> {
    return withVenv(this.#project, pkg, await this.#environments.of(pkg, wanted));
  }

  toolchain(pkg: Package, name = this.options.environment, version?: string): Promise<Toolchain> {
    return this.#toolchains.of(lineage(this.#project, pkg).reverse(), {
      version,
      environmentName: name,
      environment: (withoutPixi) => this.environment(pkg, { name, withoutPixi }),
    });
  }

  resolver(toolchain: Toolchain): Resolver {
    const resolver = this.#resolvers.get(toolchain) ?? new Resolver(toolchain, this.#project.sources, this.root);
    this.#resolvers.set(toolchain, resolver);
    return resolver;
  }

  /** Saves what was learnt. A run that made no `target/` leaves none. `interrupted` ends the wait for uploads. */
  async close(interrupted?: AbortSignal): Promise<void> {
    if (this.options.dryRun) return this.store.close();
    await this.executor.close();
    rememberProject(this.#project, this.env);
    const { exists, state } = this.outputs;
    for (const [path, table] of this.#tables) if (exists || !isWithin(state, path)) table.save();
    await this.store.close(interrupted);
    if (this.store.grown) (await import('../cache/upkeep.ts')).trim(this.store, this.#maxBytes);
  }

  #tableAt<T>(path: string): Table<T> {
    const table = this.#tables.get(path) ?? new Table<unknown>(path);
    this.#tables.set(path, table);
    return table as Table<T>;
  }
}

export async function withContext<T>(options: RunOptions, work: (context: Context) => Promise<T>): Promise<T> {
  // If the work throws, whatever it had started must not outlive it.
  const ended = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, ended.signal]) : ended.signal;
  setMaxListeners(0, signal);
  const context = new Context({ ...options, signal });
  try {
    return await work(context);
  } finally {
    ended.abort();
    await context.scheduler.idle();
    await context.close(options.signal);
  }
}

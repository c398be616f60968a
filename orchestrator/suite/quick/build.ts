// Gets a quick program for each test file that can have one, and hands the others to the exact build.

import type { Explanation } from '../../engine/executor.ts';
import { CANCELLED } from '../../engine/scheduler.ts';
import { MEBIBYTE } from '../../host/text.ts';
import { type Compiled, reportFor } from '../../mojo/compile.ts';
import { runtimeOf } from '../../mojo/compiler.ts';
import type { CompileContext } from '../../mojo/context.ts';
import { OUTPUT } from '../../mojo/plan/command.ts';
import { type PreparedCompile, sizeOf } from '../../mojo/prepare.ts';
import { requireLinker } from '../../mojo/toolchain/find.ts';
import { callsOf } from '../calls.ts';
import { type Family, familiesOf } from '../families.ts';
import { Catalogue } from './catalogue.ts';
import { contentsOf, link, type ProgramContents, reasonFor, sweep } from './link.ts';
import { Plan, type PlanOptions } from './plan.ts';
import { probe, probed } from './probe.ts';
import type { QuickProgram, QuickRecords } from './records.ts';
import { Steps } from './steps.ts';
import type { TestSource } from './units.ts';

export interface QuickRequest {
  readonly context: CompileContext;
  readonly records: QuickRecords;
  readonly signal: AbortSignal;
  /** Undefined where all of a file's tests are to run. */
  wants(test: PreparedCompile): TestSource['wants'];
  deliver(test: PreparedCompile, compiled: Compiled): void;
  /** Gets the files that must be built exactly. `built` is to be called for each that then compiles. */
  fallBack(tests: readonly PreparedCompile[], built?: (test: PreparedCompile) => void): void;
}

/** One program holds this much test source at most, which bounds orch's memory and the wait for the first verdicts. */
const MOST_BYTES = MEBIBYTE;
const MOST_FILES = 200;

function groupsOf(tests: readonly PreparedCompile[]): PreparedCompile[][] {
  const groups: PreparedCompile[][] = [];
  let bytes = Infinity;
  for (const test of tests) {
    const size = sizeOf(test.compile.source);
    if (bytes + size > MOST_BYTES || groups.at(-1)?.length === MOST_FILES) {
      groups.push([]);
      bytes = 0;
    }
    groups.at(-1)?.push(test);
    bytes += size;
  }
  return groups;
}

function optionsFor(
  { context, records, signal }: Pick<QuickRequest, 'context' | 'records' | 'signal'>,
  family: Family,
  lender?: PreparedCompile,
): PlanOptions {
  const test =
    lender ?? family.members.find(({ resolution }) => resolution.opaque) ?? (family.members[0] as PreparedCompile);
  const steps = new Steps(context, test, lender !== undefined);
  return { context, family, steps, signal, catalogue: new Catalogue(context, steps, records) };
}

async function planFor(
  options: PlanOptions,
  tests: readonly PreparedCompile[],
  wants: QuickRequest['wants'],
): Promise<Plan> {
  await options.catalogue.open(tests);
  const sourceOf = (test: PreparedCompile): TestSource => {
    const { name, source, generated } = test.compile;
    return { name, file: source, text: generated?.text, wants: wants(test) };
  };
  return new Plan(options, new Map(tests.map((test) => [test, sourceOf(test)])));
}

function handOver(
  { context, records, fallBack }: QuickRequest,
  { catalogue }: PlanOptions,
  refused: Plan['refused'],
): void {
  const failedBefore = new Set([...refused.keys()].filter((test) => records.of(test).avoided));
  for (const [test, { reason, unused }] of refused) {
    records.update(test, { avoided: unused && test.key, reason });
    if (context.options.verbose)
      context.emit({ type: 'notice', message: `${test.compile.label} is built exactly: ${reason}` });
  }
  fallBack([...refused.keys()], (test) => {
    const unused = refused.get(test)?.unused;
    // The mistake lies in code that nothing calls, or was not the user's. Once may be chance, as when memory runs out.
    if (unused?.length) records.update(test, { avoided: undefined });
    else if (unused && failedBefore.has(test))
      records.update(test, { avoided: context.snapshot.digest(test.compile.source) });
    for (const version of unused ?? []) catalogue.corrections.direct.add(version);
    catalogue.save();
  });
}

async function linkAndDeliver(request: QuickRequest, options: PlanOptions, plan: Plan): Promise<void> {
  const { context, records, deliver } = request;
  const total = [...plan.needs.values()].reduce((sum, { units }) => sum + units.size, 0);
  const finish = async (test: PreparedCompile, program: QuickProgram, result: Compiled['result']): Promise<void> => {
    const product = records.productOf(test, program);
    if (!product) return request.fallBack([test]);
    // If a file changed after it was hashed, what was compiled may not be what the key stands for.
    const isTrue = !test.moved();
    records.update(test, { program: isTrue ? program : undefined, reason: undefined, avoided: undefined });
    reportFor(context, test, program.warnings);
    deliver(test, { result, product, ms: (plan.ms * (plan.needs.get(test)?.units.size ?? 0)) / total });
    if (isTrue && program.whole) await options.catalogue.share(test, program.objects);
  };

  const unlinked = new Map<PreparedCompile, ProgramContents>();
  for (const [test, contents] of contentsOf(context, plan)) {
    const last = records.of(test).program;
    const same = last?.code === contents.code && { ...last, ...contents, reason: last.reason };
    if (!same || !records.productOf(test, same))
      unlinked.set(test, last ? contents : { ...contents, reason: 'it had not been built here before' });
    else await finish(test, same, context.scheduler.settle(test.compile, { result: 'cached' as const }).result);
  }
  const tests = [...unlinked.keys()];
  const [first] = tests;
  if (!first) return;
  const { id, label, kind } = first.compile;
  const job =
    tests.length > 1
      ? { id: `bundle:${id}`, kind: 'bundle', label: `${label} and ${tests.length - 1} more` }
      : { id, label, kind };
  const { result, detail, outputs, discovered } = await link(options, plan, tests, job);
  const blob = outputs[OUTPUT]?.blob;
  if (result === 'cancelled') for (const test of tests) deliver(test, CANCELLED);
  else if (!blob || !discovered)
    handOver(
      request,
      options,
      new Map(tests.map((test) => [test, { reason: detail ?? 'it did not link', unused: [] }])),
    );
  else {
    for (const [index, [test, contents]] of [...unlinked].entries())
      await finish(test, { ...contents, blob, discovered, member: String(index), runtime: runtimeOf(test) }, 'built');
  }
}

async function buildFamily(request: QuickRequest, family: Family): Promise<void> {
  const options = optionsFor(request, family);
  for (const tests of groupsOf(family.members)) {
    const plan = request.signal.aborted ? undefined : await planFor(options, tests, request.wants);
    // A run needs to know this of each file, and the snapshot remembers it.
    const study = (): void => tests.forEach((test) => void callsOf(request.context.project.sources, test));
    if (!(await plan?.complete(study)) || !plan) for (const test of tests) request.deliver(test, CANCELLED);
    else {
      handOver(request, options, plan.refused);
      if (plan.needs.size > 0) await linkAndDeliver(request, options, plan);
    }
    if (plan) options.catalogue.save();
  }
}

export async function buildQuickly(request: QuickRequest, tests: readonly PreparedCompile[]): Promise<void> {
  const families: Family[] = [];
  for (const family of familiesOf(tests)) {
    const [first] = family.members as [PreparedCompile];
    requireLinker(first.toolchain);
    if (await probe(optionsFor(request, family, first), first)) families.push(family);
  }
  const taken = new Set(families.flatMap(({ members }) => members));
  request.fallBack(tests.filter((test) => !taken.has(test)));
  await Promise.all(families.map((family) => buildFamily(request, family)));
  sweep(request.context, request.records);
}

/** Why a test file's quick program will be made anew. Undefined if it has had none, or can have none now. */
export async function explainQuick(
  context: CompileContext,
  records: QuickRecords,
  test: PreparedCompile,
): Promise<Explanation | undefined> {
  const [family] = familiesOf([test]);
  const { program, confirmed } = records.of(test);
  if (!family || !(program || confirmed) || probed(test.toolchain) !== true) return undefined;
  const plan = await planFor(optionsFor({ context, records, signal: context.signal }, family), [test], () => undefined);
  plan.examine();
  if (!plan.needs.has(test)) return undefined;
  if (plan.changes.size === 0) return { state: 'cached', reason: 'all of its functions are compiled already' };
  return { state: 'stale', reason: reasonFor(context.project.root, plan, test) ?? 'its definitions changed' };
}

// Links the objects of a finished plan into one program for its test files, and records that for each of them.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf } from '../../cache/digest.ts';
import { writeSealed } from '../../cache/sealed.ts';
import type { ActionResult, OutputFile } from '../../engine/action.ts';
import type { Job } from '../../engine/scheduler.ts';
import { entriesOf, relativeTo, statOf } from '../../host/files.ts';
import type { CompileContext } from '../../mojo/context.ts';
import type { Details } from '../../mojo/details.ts';
import type { PreparedCompile } from '../../mojo/prepare.ts';
import { wordsOf } from '../../mojo/toolchain/flags.ts';
import { describeChanges } from './changes.ts';
import { livePieces, movesOf, warningsOf } from './places.ts';
import type { Plan, PlanOptions } from './plan.ts';
import { type QuickProgram, type QuickRecords, quickFolder } from './records.ts';
import { tableSource } from './table.ts';
import type { Unit } from './units.ts';

/** What a test file's program is made of, before it is linked. */
export type ProgramContents = Omit<QuickProgram, 'blob' | 'member' | 'runtime' | 'discovered'>;

/** Another run in this checkout may still be using a program that this one has replaced. */
const SPARED = { files: 12, ms: 10 * 60 * 1000 };

const unitsOf = (plan: Plan, test: PreparedCompile): Unit[] => [...(plan.needs.get(test)?.units ?? [])];

export function link(
  { context, steps, signal }: PlanOptions,
  plan: Plan,
  tests: readonly PreparedCompile[],
  job: Job,
): Promise<ActionResult<Details>> {
  const owners = new Map<string, string>();
  const files = new Map<string, OutputFile>();
  for (const unit of new Set(tests.flatMap((test) => unitsOf(plan, test)))) {
    const { tag, file } = plan.owners.get(unit) ?? {};
    if (!tag || !file) continue;
    owners.set(unit.id, tag);
    files.set(tag, file);
  }
  const table = tableSource(
    owners,
    tests.map((test) => plan.needs.get(test)?.entry.id ?? ''),
  );
  const objects = [...files.keys()].sort().flatMap((tag) => files.get(tag) ?? []);
  return context.executor.get(steps.link(job, table, objects, signal));
}

/** Why a test file's program is made anew. Undefined if none of its code has changed. */
export function reasonFor(root: string, plan: Plan, test: PreparedCompile): string | undefined {
  return describeChanges(
    root,
    unitsOf(plan, test).flatMap(({ id }) => plan.changes.get(id) ?? []),
  );
}

/** Also writes the file of moves that they name. */
export function contentsOf(context: CompileContext, plan: Plan): Map<PreparedCompile, ProgramContents> {
  const { project, snapshot } = context;
  const [{ compile }] = [...plan.needs.keys()] as [PreparedCompile];
  const live = [...livePieces(plan.all, plan.owners)];
  const allMoves = live.flatMap(([object, pieces]) => movesOf(compile.cwd, object, pieces));
  const moves = `${digestOf(JSON.stringify(allMoves))}.moves`;
  writeSealed(join(quickFolder(context), moves), allMoves);
  const warnings = live.flatMap(([object, pieces]) => warningsOf(compile.cwd, object, pieces));
  const distinct = [...new Map(warnings.map((one) => [JSON.stringify(one), one])).values()];

  const contents = [...plan.needs].map(([test, { units, whole }]): [PreparedCompile, ProgramContents] => {
    const owned = [...units].map((unit) => ({ id: unit.id, object: plan.owners.get(unit) }));
    const linked = [...test.resolution.linked].map((file) => snapshot.digest(file));
    const code = [
      owned.flatMap(({ id, object }) => (object?.file ? [id + object.tag] : [])).sort(),
      wordsOf(compile.flags),
      linked,
      Object.values(test.compile.forLink ?? {}).map(({ digest }) => digest),
    ];
    const read = new Set(
      distinct.length > 0 ? [...test.resolution.sources].map((file) => relativeTo(compile.cwd, file)) : [],
    );
    return [
      test,
      {
        key: test.key,
        code: digestOf(JSON.stringify(code)),
        whole,
        moves,
        warnings: distinct.filter(({ file = '' }) => read.has(file)),
        objects: [...new Set(owned.flatMap(({ object }) => object?.key ?? []))],
        reason: reasonFor(project.root, plan, test) ?? 'its functions were compiled already',
      },
    ];
  });
  return new Map(contents);
}

/** Removes the programs that no test file uses. */
export function sweep(context: CompileContext, records: QuickRecords): void {
  const folder = quickFolder(context);
  const used = new Set(
    [...records.all].flatMap(({ program }) => (program ? [program.blob.digest, program.moves] : [])),
  );
  const unused = entriesOf(folder)
    .filter(({ name }) => !used.has(name) && /^[0-9a-f]{64}(\.moves)?$/.test(name))
    .map(({ name }) => ({ path: join(folder, name), age: Date.now() - (statOf(join(folder, name))?.mtimeMs ?? 0) }))
    .sort((a, b) => a.age - b.age);
  for (const [index, { path, age }] of unused.entries()) {
    if (index < SPARED.files && age <= SPARED.ms) continue;
    rmSync(path, { force: true });
    context.snapshot.forgetOutput(path);
  }
}

// Proves the quick build on a tiny program, once for each compiler and machine.

import { digestOf } from '../../cache/digest.ts';
import type { Command } from '../../engine/action.ts';
import { isFile } from '../../host/files.ts';
import { OUTPUT } from '../../mojo/plan/command.ts';
import type { PreparedCompile } from '../../mojo/prepare.ts';
import { requireLinker } from '../../mojo/toolchain/find.ts';
import type { Toolchain } from '../../mojo/toolchain/toolchain.ts';
import { MEMBER_VARIABLE } from '../entries.ts';
import { link } from './link.ts';
import { Plan, type PlanOptions } from './plan.ts';
import { lldOf } from './steps.ts';
import { tableModule } from './table.ts';

const PROGRAM = `from std.sys import argv

struct Tally(Movable):
    var text: String

    def __init__(out self, var text: String, *, suffix: String = "b"):
        self.text = text + suffix

    def add(mut self, count: Int) raises -> Int:
        if count < 0:
            raise Error(self.text)
        return count + count

def main() raises:
    var tally = Tally("a")
    print(tally.add(21), argv()[1])
    _ = tally.add(-1)
`;
const EXPECTED = /^42 c\n.*Unhandled exception caught during execution: ab\n/s;
const WORKS = 'works';
/** What failed may have been mended, as by installing a C compiler's missing parts. */
const RETRY_MS = 24 * 60 * 60 * 1000;
const TIMEOUT_MS = 60_000;

const questionOf = ({ file }: Toolchain): string => `quick ${file}`;
const basisOf = (toolchain: Toolchain): string =>
  digestOf([toolchain.identity, requireLinker(toolchain), PROGRAM, tableModule('0')].join());

/** True if the quick build has been proved, the reason if it cannot be used, and undefined if it has not been tried. */
export function probed(toolchain: Toolchain): true | string | undefined {
  if (!toolchain.dialect.generates) return `Mojo ${toolchain.version} is too old`;
  if (!isFile(lldOf(toolchain))) return 'no lld was found beside the compiler';
  const known = toolchain.probes?.get(questionOf(toolchain));
  if (known?.basis !== basisOf(toolchain)) return undefined;
  const [, time, reason] = /^(\d+) (.*)$/s.exec(known.answer) ?? [];
  return known.answer === WORKS ? true : Date.now() - Number(time) < RETRY_MS ? reason : undefined;
}

/** Undefined if it was cancelled. */
async function attempt(options: PlanOptions, test: PreparedCompile): Promise<string | undefined> {
  const source = { name: 'orch_probe', file: test.compile.source, text: PROGRAM, wants: undefined };
  const plan = new Plan(options, new Map([[test, source]]));
  if (!(await plan.complete())) return undefined;
  const refusal = plan.refused.get(test);
  if (refusal) return `a trial program did not compile: ${refusal.reason}`;
  if (plan.needs.get(test)?.units.size !== 4) return 'a trial program could not call through a table';
  const job = { id: 'probe', kind: 'probe', label: 'a trial of the quick build', transient: true };
  const linked = await link(options, plan, [test], job);
  const program = linked.outputs[OUTPUT];
  if (!program) return linked.result === 'cancelled' ? undefined : `a trial program did not link: ${linked.detail}`;
  const command: Command = {
    program: program.path,
    args: ['c'],
    inputs: {},
    outputs: {},
    tools: {},
    cwd: '.',
    env: { [MEMBER_VARIABLE]: '0' },
    ambient: [test.toolchain.env],
    timeoutMs: TIMEOUT_MS,
  };
  const { result } = await options.context.executor.get({
    ...job,
    cache: 'never',
    success: 'done',
    tentative: true,
    signal: options.signal,
    describe: () => command,
    read: ({ stdout, stderr, exitCode }) => ({
      ok: exitCode === 1 && EXPECTED.test(stdout + stderr),
      details: undefined,
    }),
  });
  return result === 'cancelled' ? undefined : result === 'done' ? WORKS : 'a trial program gave a wrong result';
}

/** Whether the quick build can be used. `test` lends its compiler and flags, and `options` must have an empty catalogue. */
export async function probe(options: PlanOptions, test: PreparedCompile): Promise<boolean> {
  const { toolchain } = test;
  const known = probed(toolchain);
  if (known !== undefined) return known === true;
  const answer = await attempt(options, test);
  // A limit that this run was given says nothing of the compiler.
  if (answer === undefined || (answer !== WORKS && options.context.options.compileTimeout !== undefined)) return false;
  toolchain.probes?.set(questionOf(toolchain), {
    basis: basisOf(toolchain),
    answer: answer === WORKS ? answer : `${Date.now()} ${answer}`,
  });
  return answer === WORKS;
}

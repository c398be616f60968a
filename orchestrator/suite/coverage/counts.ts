// The file in which a running program keeps its counts: the C that writes it, and the code that makes and reads it.
// The program maps the file into its memory, so the counts outlive a crash or a kill.

import { readFileSync, realpathSync, truncateSync, writeFileSync } from 'node:fs';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import type { CompileContext } from '../../mojo/context.ts';
import { OUTPUT } from '../../mojo/plan/command.ts';
import { requireLinker } from '../../mojo/toolchain/find.ts';
import type { Toolchain } from '../../mojo/toolchain/toolchain.ts';

export const COUNTS_VARIABLE = 'ORCH_COVERAGE_COUNTS';
const SLOT_BYTES = 16;

/**
 * The file is a hash table of ids and counts, whose size is a power of two. A slot is claimed atomically. A count is not
 * added to atomically, which would make threads wait for one another: it can come out low, but never zero.
 * It names no header, since a C compiler that is there only to link may have none.
 */
const SOURCE = `char *getenv(const char *); int open(const char *, int, ...); int close(int);
long lseek(int, long, int); void *mmap(void *, unsigned long, int, int, int, long);
enum { O_RDWR = 2, SEEK_END = 2, PROT_READ_WRITE = 3, MAP_SHARED = 1 };
static struct slot { long id, count; } *slots;
static long size;

__attribute__((constructor)) static void start(void) {
  const char *path = getenv("${COUNTS_VARIABLE}");
  int file = path ? open(path, O_RDWR) : -1;
  if (file < 0) return;
  long bytes = lseek(file, 0, SEEK_END);
  slots = mmap(0, bytes, PROT_READ_WRITE, MAP_SHARED, file, 0);
  if (slots != (void *)-1) size = bytes / ${SLOT_BYTES};
  close(file);
}

void orch_count(long id) {
  for (long step = 0; step < size; step++) {
    struct slot *slot = slots + ((id + step) & (size - 1));
    long held = __atomic_load_n(&slot->id, __ATOMIC_RELAXED);
    if (!held && __atomic_compare_exchange_n(&slot->id, &held, id, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) held = id;
    if (held != id) continue;
    __atomic_store_n(&slot->count, __atomic_load_n(&slot->count, __ATOMIC_RELAXED) + 1, __ATOMIC_RELAXED);
    return;
  }
}
`;

/** The object to link into each test program. A dry run may have none, and a run that is interrupted. */
export async function counterObject(context: CompileContext, toolchain: Toolchain): Promise<string | undefined> {
  const program = requireLinker(toolchain);
  const compiler = program.includes('/') ? context.snapshot.digest(realpathSync(program)) : program;
  const { result, details, outputs } = await context.executor.get<string>({
    id: `counters:${compiler}`,
    label: 'the counters for coverage',
    kind: 'counters',
    transient: true,
    cache: 'machine',
    success: 'done',
    describe: () => ({
      program,
      args: ['-c', '-O2', '-fPIC', 'counters.c', '-o', 'counters.o'],
      inputs: { 'counters.c': { text: SOURCE } },
      outputs: { [OUTPUT]: 'counters.o' },
      tools: { 'C compiler': `cc\n${compiler}` },
      cwd: '.',
      env: {},
      ambient: [toolchain.env],
    }),
    read: ({ exitCode, stderr }) => ({ ok: exitCode === 0, details: stderr }),
  });
  if (result === 'failed')
    throw new OrchError(`--coverage needs a C compiler, and ${program} did not compile its counters`, {
      hint: details?.trim() || '-v shows the command',
    });
  return outputs[OUTPUT]?.path;
}

/** Makes an empty table with room for this many counters. */
export function createCounts(file: string, counters: number): void {
  writeFileSync(file, '');
  truncateSync(file, SLOT_BYTES * 2 ** Math.ceil(Math.log2(2 * counters + 2)));
}

/** Adds a table's counts to `totals`, which is by id. */
export function addCounts(file: string, totals: Map<number, number>): void {
  const table = readFileSync(file);
  const numberAt = (at: number): number => table.readUInt32LE(at) + table.readUInt32LE(at + 4) * 2 ** 32;
  for (let at = 0; at + SLOT_BYTES <= table.length; at += SLOT_BYTES) {
    const id = numberAt(at);
    if (id !== 0) totals.set(id, (totals.get(id) ?? 0) + numberAt(at + 8));
  }
}

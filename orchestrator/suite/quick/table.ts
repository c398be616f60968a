// The table of function addresses: the Mojo that uses it, and the C that holds it and starts a test file.

import type { Import } from '../../mojo/imports/outline.ts';
import type { Dialect } from '../../mojo/toolchain/dialect.ts';
import { identifier, MEMBER_VARIABLE } from '../entries.ts';
import type { Item, Module } from './modules.ts';
import type { Pointer } from './pointers.ts';
import type { Unit } from './units.ts';

export const TABLE_MODULE = 'orch_table';
export const TABLE_IMPORT = `import ${TABLE_MODULE} as _orch`;
/** In the text of an error about a body that was left out of a compile, before its id. */
export const HIDDEN = 'orch hid ';

/** `tag` names the object, as a hexadecimal number. */
export const tableModule = (tag: string): string => `from std.ffi import external_call

@always_inline("nodebug")
def elsewhere(id: Int) -> Bool:
    return external_call["orch_owner", Int](id) != 0x${tag}

@always_inline("nodebug")
def find[T: TrivialRegisterPassable](id: Int) -> T:
    return external_call["orch_find", T](id)

@always_inline("nodebug")
def put[T: TrivialRegisterPassable](id: Int, address: T):
    external_call["orch_put", NoneType](id, Int(0x${tag}), address)
`;

/** A body that passes the call on to the function's current code. */
export function stubOf({ id }: Item, { type, forwarded, out }: Pointer): string {
  const call = `_orch.find[${type}](0x${id})(${forwarded})`;
  return out ? `${out} = ${call}; return` : `return ${call}`;
}

/** Goes before a real body, so that callers in the same object reach a later version too. */
export const guardOf = (item: Item, pointer: Pointer): string =>
  `if _orch.elsewhere(0x${item.id}): ${stubOf(item, pointer)}`;

export const hiddenBody = ({ id }: Item): string => `comptime assert False, "${HIDDEN}${id}"`;

/** The pointer's type picks the overload. */
export function registrationOf({ id, name }: Item, { type, self }: Pointer): string {
  const outside = self ? type.replace(/\bSelf\b/g, () => self) : type;
  return `_orch.put[${outside}](0x${id}, ${self ? `${self}.` : ''}${identifier(name)})`;
}

const importName = ({ name }: Module): string => name.map(identifier).join('.');

/** For `*`, the import of its module. */
function spelt({ path, name = '*' }: Import): string {
  const module = path.map(identifier).join('.');
  return name === '*' ? `import ${module}` : `from ${module} import ${identifier(name)}`;
}

const ARGV = '__mlir_type[`!kgen.pointer<!kgen.pointer<scalar<ui8>>>`]';

/** The file that is compiled. It has one export, since the compiler's time grows steeply with their number. */
export function objectModule(tag: string, units: readonly Unit[], { thin }: Dialect): string {
  const modules = [...new Set(units.filter(({ kind }) => kind === 'function').map(({ module }) => module))];
  const entries = units.filter(({ kind }) => kind === 'entry');
  const start = thin ? `def(Int32, ${ARGV}) thin -> Int32` : `fn(Int32, ${ARGV}) -> Int32`;
  const entryOf = ({ module }: Unit, index: number): string[] => [
    `from ${importName(module)} import main as main_${index}`,
    // The compiler resolves every import of the file that it is given, as it would for the test file alone.
    ...[...module.bound]
      .filter(([name, [first]]) => name !== '*' && first?.name !== undefined)
      .map(([name], at) => `from ${importName(module)} import ${identifier(name)} as imported_${index}_${at}`),
    ...module.parsed.innerImports.map((one, at) => `${spelt(one)} as inner_${index}_${at}`),
    `def run_${index}() raises:\n    main_${index}()`,
    `def start_${index}(argc: Int32, argv: ${ARGV}) -> Int32:`,
    `    return __wrap_and_execute_raising_main[run_${index}](argc, argv)`,
  ];
  return [
    TABLE_IMPORT,
    ...(entries.length > 0 ? ['from std.builtin._startup import __wrap_and_execute_raising_main'] : []),
    ...modules.map((module, index) => `from ${importName(module)} import _orch_put as put_${index}`),
    ...entries.flatMap(entryOf),
    ...units.flatMap(({ kind, module, items: [item] }, index) =>
      kind === 'conformance' && item
        ? `from ${importName(module)} import ${identifier(item.name)} as checked_${index}`
        : [],
    ),
    `@export\ndef orch_object_${tag}()${thin ? ' abi("C")' : ''}:`,
    '    pass',
    ...modules.map((_, index) => `    put_${index}()`),
    ...entries.map(({ id }, index) => `    _orch.put[${start}](0x${id}, start_${index})`),
    '',
  ].join('\n');
}

/** `owners` gives, by a unit's id, the tag of the object that holds its current code. `entries` are by member. */
export function tableSource(owners: ReadonlyMap<string, string>, entries: readonly string[]): string {
  const size = 2 ** Math.ceil(Math.log2(2 * owners.size + 2));
  const slots = new Map<number, string>();
  for (const [id, tag] of [...owners].sort()) {
    let at = Number.parseInt(id.slice(-8), 16) % size;
    while (slots.has(at)) at = (at + 1) % size;
    slots.set(at, `[${at}] = {0x${id}, 0x${tag}},`);
  }
  const objects = [...new Set(owners.values())].sort().map((tag) => `orch_object_${tag}`);
  // It names no header, since a C compiler that is there only to link may have none.
  return `void abort(void); char *getenv(const char *); int atoi(const char *);
${objects.map((name) => `void ${name}(void);`).join('\n')}
static struct slot { long id, owner; void *address; } slots[${size}] = {
${[...slots.values()].join('\n')}
};
static const long entries[] = {${entries.map((id) => `0x${id}`).join(', ')}};

static struct slot *slot_of(long id) {
  long at = id & ${size - 1};
  while (slots[at].id && slots[at].id != id) at = (at + 1) & ${size - 1};
  return slots + at;
}
long orch_owner(long id) { return slot_of(id)->owner; }
void orch_put(long id, long tag, void *address) {
  if (orch_owner(id) == tag) slot_of(id)->address = address;
}
void *orch_find(long id) {
  void *address = slot_of(id)->address;
  if (!address) abort();
  return address;
}
int main(int argc, char **argv) {
  const char *member = getenv("${MEMBER_VARIABLE}");
  unsigned index = member ? atoi(member) : 0;
  if (index >= ${entries.length}) abort();
  ${objects.map((name) => `${name}();`).join('\n  ')}
  return ((int (*)(int, char **))orch_find(entries[index]))(argc, argv);
}
`;
}

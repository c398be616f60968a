// Edits whose effect reaches code that was not edited. After each, a quick build must say what `--no-bundle` says.

import { expect } from 'vitest';
import { mojo, reference, run } from './quick-rig.ts';
import { FULL, manifest, test } from './rig.ts';

/** For each case a library module, in its version `v`, and a statement that prints what that version does. */
const CASES: Record<string, [library: (v: number) => string, use: string, since?: string]> = {
  field: [
    (v) => mojo`
      struct Point(Copyable):
          ${v > 1 ? 'var added: Int' : ''}
          var x: Int

          def __init__(out self, x: Int, *, scale: Int = 2):
              ${v > 1 ? 'self.added = 9' : ''}
              self.x = x * scale * ${v}

      def x_of(point: Point) -> Int:
          return point.x
    `,
    'print(x_of(Point(3).copy()))',
  ],
  signature: [
    (v) => mojo`
      def half(x: ${v > 1 ? 'Float64' : 'Int'}) -> String:
          return String(x // 2)
    `,
    'print(half(7))',
  ],
  default_value: [(v) => `def given(x: Int = ${v}) -> Int:\n    return x\n`, 'print(given())'],
  constant: [
    (v) => `comptime A = ${v}\ncomptime B = A * 2\n\ndef twice() -> Int:\n    return B\n`,
    'print(twice(), B)',
  ],
  trait_default: [
    (v) => mojo`
      trait Greets:
          def name(self) -> String:
              ...

          def greet(self) -> String:
              return self.name() + "${v}"

      @fieldwise_init
      struct Dog(Greets):
          def name(self) -> String:
              return "dog"
    `,
    'print(Dog().greet())',
  ],
  unnamed_method: [
    (v) => mojo`
      @fieldwise_init
      struct Shown(Writable):
          def write_to(self, mut writer: Some[Writer]):
              writer.write(${v})

          def __add__[T: AnyType](self, other: T) -> Int:
              return ${v}
    `,
    'print(Shown(), Shown() + 1)',
  ],
  overload: [
    (v) =>
      `def kind(x: Float64) -> String:\n    return "float"\n${v > 1 ? '\ndef kind(x: Int) -> String:\n    return "int"\n' : ''}`,
    'print(kind(1))',
  ],
  shadowed_builtin: [
    (v) =>
      `def smaller() -> Int:\n    return min(4, 5)\n${v > 1 ? '\ndef min(a: Int, b: Int) -> Int:\n    return 0\n' : ''}`,
    'print(smaller())',
  ],
  other_import: [
    (v) =>
      `from std.math import ${v > 1 ? 'ceil' : 'floor'} as whole\n\ndef rounded(x: Float64) -> Float64:\n    return whole(x)\n`,
    'print(rounded(1.5))',
  ],
  compile_time: [
    (v) =>
      `def inner() -> Int:\n    return ${v}\n\ndef outer() -> Int:\n    return inner() + 1\n\ncomptime EARLY = outer()\n`,
    'print(EARLY, outer())',
  ],
  own_constant: [
    (v) => mojo`
      struct Level(ImplicitlyCopyable):
          comptime HIGH = Self(9)
          var value: Int

          def __init__(out self, value: Int):
              self.value = value * ${v}
    `,
    'print(Level.HIGH.value)',
  ],
  // Nothing marks this call as one for the compiler to run, so only the compiler's refusal shows it.
  parameter: [
    (v) => `def width() -> Int:\n    return ${v}\n\ndef shown[n: Int]() -> Int:\n    return n\n`,
    'print(shown[width()]())',
  ],
  recursion: [
    (v) => mojo`
      def even(n: Int) -> Int:
          return 0 if n == 0 else odd(n - 1)

      def odd(n: Int) -> Int:
          return ${v} + even(n - 1)
    `,
    'print(even(6))',
  ],
  value: [
    (v) => mojo`
      def step(x: Int) -> Int:
          return x + ${v}

      def apply(f: def(Int) thin -> Int) -> Int:
          return f(10)
    `,
    'print(apply(step))',
    '1',
  ],
  closure: [
    (v) => mojo`
      @always_inline
      def call[f: def() capturing -> Int]() -> Int:
          return f() * ${v}

      def captured(x: Int) -> Int:
          @parameter
          def inner() -> Int:
              return x

          return call[inner]()
    `,
    'print(captured(4))',
  ],
  destructors: [
    (v) => mojo`
      struct Loud(Movable):
          var name: String

          def __init__(out self, var name: String):
              self.name = name^

          def __deinit__(deinit self):
              print(self.name, end="")

      def consume(var a: Loud, var unused: Loud, var b: Loud):
          print("(", end="")
          _ = ${v > 1 ? 'b' : 'a'}^
          print(")", end="")
    `,
    'consume(Loud("a"), Loud("u"), Loud("b")); print()',
    '1',
  ],
  typed_error: [
    (v) => mojo`
      @fieldwise_init
      struct Code(Copyable):
          var number: Int

      def fail() raises Code -> Int:
          raise Code(${v})

      def caught() -> Int:
          try:
              return fail()
          except error:
              return error.number
    `,
    'print(caught())',
  ],
  ref_result: [
    (v) => mojo`
      struct Pair:
          var a: Int
          var b: Int

          def __init__(out self):
              self.a = 0
              self.b = 0

          def one(mut self) -> ref [self.a, self.b] Int:
              return self.${v > 1 ? 'b' : 'a'}
    `,
    'var pair = Pair(); pair.one() = 5; print(pair.a, pair.b)',
  ],
  origins: [
    (v) => mojo`
      @fieldwise_init
      struct View[origin: ImmOrigin](Copyable):
          var text: StringSlice[Self.origin]

          def size(self) -> Int:
              return self.text.byte_length() * ${v}

      def view[O: ImmOrigin](text: StringSlice[O], out made: View[O]):
          made = View(text)
    `,
    'print(view(StaticString("abc")).size())',
    '1',
  ],
  variadic: [(v) => `def count(*all: Int) -> Int:\n    return len(all) * ${v}\n`, 'print(count(1, 2, 3))'],
  reflection: [
    (v) => mojo`
      from std.reflection import get_function_name

      struct Named${v}:
          pass

      def named${v}():
          pass

      def names() -> String:
          return String(reflect[Named${v}].name(), " ", get_function_name[named${v}]())
    `,
    'print(names())',
    '1',
  ],
  // Only the lines move.
  call_location: [
    (v) => mojo`
      from std.reflection import call_location, source_location

      @always_inline
      def caller() -> String:
          var place = call_location()
          return String(place.file_name()[byte=0:9], place.line() * 100)
      ${'\n'.repeat(v)}
      def places() -> String:
          return String(caller(), " ", source_location().line())
    `,
    'print(places())',
    '1',
  ],
  one_global: [
    (v) => mojo`
      from std.ffi import _Global

      def start() -> Int:
          return 0

      comptime COUNT = _Global["count", start]

      def bump() raises:
          COUNT.get_or_create_ptr()[] += ${v}

      def total() raises -> Int:
          return COUNT.get_or_create_ptr()[]
    `,
    'bump(); bump(); print(total())',
  ],
  string_like_code: [
    (v) => mojo`
      def text() -> Int:
          var code = """
      # not a comment ${'x'.repeat(v)}

      def text() -> Int:  ${' '.repeat(v)}
      """
          return code.byte_length()
    `,
    'print(text())',
  ],
  // `push` is named, on a list, but never called.
  broken_but_unused: [
    (v) => mojo`
      @fieldwise_init
      struct Stack:
          def append(self, x: Int):
              no_such_function()

          def size(self) -> Int:
              var all = List[Int]()
              all.append(1)
              return len(all) * ${v}

      def unnamed():
          no_such_function(${v})
    `,
    'print(Stack().size())',
  ],
};

function sources(names: string[], version: number) {
  const uses = names.map((name) => [
    `src/demo/use_${name}.mojo`,
    `from .${name} import *\n\ndef use_${name}() raises:\n    print("${name}", end=": ")\n    ${CASES[name]?.[1]}\n`,
  ]);
  return {
    ...Object.fromEntries([...names.map((name) => [`src/demo/${name}.mojo`, CASES[name]?.[0](version)]), ...uses]),
    'src/demo/__init__.mojo': '',
    'tests/test_all.mojo': `${names.map((name) => `from demo.use_${name} import use_${name}\n`).join('')}
def main() raises:
${names.map((name) => `    use_${name}()\n`).join('')}`,
  };
}

test.for(FULL ? ['1.2.0', '1.1.0', '1.0.0', '0.26.2.0'] : ['1.2.0'])(
  'on Mojo %s, every kind of edit reaches all the code that it affects, and can be undone without a compile',
  { timeout: 600_000 },
  async (version, { project }) => {
    const names = Object.keys(CASES).filter((name) => version >= (CASES[name]?.[2] ?? '0'));
    project.write({ 'pixi.toml': manifest('', version), ...sources(names, 1) });
    const first = await run(project);
    expect(first, JSON.stringify(first.failures)).toMatchObject({ exitCode: 0, exact: 0 });
    if (FULL) expect(first.said).toEqual((await reference(project)).said);

    project.write(sources(names, 2));
    const second = await run(project);
    expect(second, JSON.stringify(second.failures)).toMatchObject({ exitCode: 0, exact: 0, failures: [] });
    expect(second.said).toEqual((await reference(project)).said);
    const [before, after] = [first, second].map(({ output }) => output.trim().split('\n')) as [string[], string[]];
    expect(after.map((line) => line.split(':')[0])).toEqual(names);
    expect(after.filter((line) => before.includes(line))).toEqual([]);

    project.write(sources(names, 1));
    expect(await run(project)).toMatchObject({ said: first.said, quick: [], exact: 0 });
  },
);

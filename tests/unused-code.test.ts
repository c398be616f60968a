// The compiler checks some code that never runs, and not other. Quick builds and bundles must draw the line where it does.

import { expect } from 'vitest';
import { reference, run } from './quick-rig.ts';
import { FULL, manifest, test } from './rig.ts';

const BAD = '        return missing\n';
const BROKEN = 'def broken() -> Int:\n    return missing\n';
const TRAIT = 'trait Named(Movable):\n    def name(self) -> Int:\n        ...\n';
const DEFAULTS = `trait D:\n    def fine(self) -> Int:\n        return Int(1)\n    def d(self) -> Int:\n        return broken()\n`;
const struct = (header: string, members: string) => `@fieldwise_init\nstruct ${header}:\n${members}`;
const named = (header: string, body = BAD) => TRAIT + struct(header, `    def name(self) -> Int:\n${body}`);
const [PLAIN, GENERIC] = [named('A(Named)'), named('A[n: Int](Named)')];

/** A library with one mistake, the name that a test imports from it, and the body of that test's `main`. */
const USUAL = {
  trait_method: [GENERIC, 'A', '_ = A[1]()'],
  imported_struct: [PLAIN, 'A', 'pass'],
  inner_import: [GENERIC, '', 'helper()\ndef helper():\n    from LIBRARY import A'],
};

const RARE = {
  plain_trait_method: [PLAIN, 'A', '_ = A()'],
  imported_generic_struct: [GENERIC, 'A', 'pass'],
  standard_trait: [struct('A(Sized)', `    def __len__(self) -> Int:\n${BAD}`), 'A', 'pass'],
  inherited_trait: [`${named('A(Sub)')}trait Sub(Named):\n    pass\n`, 'A', '_ = A()'],
  called_by_trait_method: [BROKEN + named('A(Named)', '        return broken()\n'), 'A', 'pass'],
  default_method: [`${BROKEN}trait D:\n    def d(self) -> Int:\n        return broken()\n`, 'D', 'pass'],
  unused_default: [`${BROKEN}${DEFAULTS}${struct('A(D)', '    pass\n')}`, 'A', '_ = A().fine()'],
  default_in_callee: [`${BROKEN}${DEFAULTS}${struct('A(D)', '    pass\n')}def f():\n    _ = A()\n`, 'f', 'f()'],
  default_in_bound: [`${BROKEN}${DEFAULTS}def f[T: D](x: T):\n    pass\n`, 'f', 'pass'],
  lacking_method: [`${TRAIT}${struct('A(Named)', '    pass\n')}def f():\n    _ = A()\n`, 'f', 'f()'],
  trait_through_alias: [`${named('A[n: Int](Both)')}comptime Both = Named & Copyable\n`, 'A', '_ = A[1]()'],
  in_signature: [`${PLAIN}def f(a: A):\n    pass\n`, 'f', 'pass'],
  in_field: [`${PLAIN}struct H:\n    var a: A\n`, 'H', 'pass'],
  in_callee: [`${GENERIC}def f():\n    _ = A[2]()\n`, 'f', 'f()'],
  constant: [`${BROKEN}comptime X = broken()\n`, 'X', 'pass'],
  default_value: [`${BROKEN}def f(x: Int = broken()):\n    pass\n`, 'f', 'pass'],
  imported_function: [BROKEN, 'broken', 'pass'],
  imported_generic: ['def f[n: Int]() -> Int:\n    return missing\n', 'f', 'pass'],
  overload: ['def f():\n    pass\ndef f[n: Int](x: Int):\n    missing()\n', 'f', 'f()'],
  method_overload: [
    struct('H', `    def m(self):\n        pass\n    def m(self, x: Int) -> Int:\n${BAD}`),
    'H',
    'H().m()',
  ],
  branch_not_taken: [`${BROKEN}def f():\n    comptime if False:\n        _ = broken()\n`, 'f', 'f()'],
  inner_function: [`${BROKEN}def f():\n    def g() -> Int:\n        return broken()\n`, 'f', 'f()'],
  inner_function_import: [BROKEN, '', 'from LIBRARY import broken'],
  inner_struct: [PLAIN, '', 'from LIBRARY import A'],
  inner_absent: ['', '', 'from LIBRARY import absent'],
  inner_module: ['', '', 'import LIBRARY.absent'],
  import_in_library: [`${PLAIN}def f():\n    from LIBRARY import A\n`, 'f', 'f()'],
  member_constant: [BROKEN + struct('A(Movable)', '    comptime K = broken()\n'), 'A', '_ = A()'],
  method_header: [struct('H', '    def m(self, a: Missing):\n        pass\n'), 'H', '_ = H()'],
  star: [PLAIN, '*', 'pass'],
};

test.for(FULL ? ['1.2.0', '1.1.0', '1.0.0', '0.26.2.0'] : ['1.2.0'])(
  'on Mojo %s, a mistake in code that never runs fails the files that it fails alone',
  { timeout: 1_800_000 },
  async (version, { project }) => {
    project.write({ 'pixi.toml': manifest('', version) });
    for (const [name, [library, imported, body]] of Object.entries({ ...USUAL, ...(FULL && RARE) })) {
      const main = `${imported && `from LIBRARY import ${imported}\n`}def main() raises:\n    ${body}\n`;
      project.write({
        [`src/of_${name}/__init__.mojo`]: library.replaceAll('LIBRARY', `of_${name}`),
        [`tests/test_${name}.mojo`]: main.replaceAll('LIBRARY', `of_${name}`),
      });
    }
    const verdicts = (said) => said.map(({ path, verdict }) => `${path} ${verdict}`);
    const { said } = await reference(project);
    expect(said.filter(({ verdict }) => verdict === 'did not compile').length).toBeGreaterThan(said.length / 2);
    // One at a time, since one file's mistake can send the others to the exact build too.
    const quick = [];
    for (const { path } of said) quick.push(...(await run(project, path)).said);
    expect(verdicts(quick)).toEqual(verdicts(said));
    project.remove('target');
    project.env.ORCH_CACHE_DIR += '-for-bundles';
    expect(verdicts((await run(project, '--exact', '-j1')).said)).toEqual(verdicts(said));
  },
);

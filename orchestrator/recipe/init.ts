// Writes the text of a first recipe for a package, laid out as those in modular-community are.

import { Document, Scalar } from 'yaml';
import { platformOf } from '../host/platform.ts';
import { quote } from '../host/shell.ts';
import { allowsPrecompile, EXACT_PIN, releasesOf } from './compiler.ts';
import type { About } from './evaluated.ts';

export interface Product {
  readonly kind: 'library' | 'program' | 'shared-library';
  readonly name: string;
  /** From the package's folder, as are paths among the flags. */
  readonly path: string;
  readonly flags: readonly string[];
}

export interface Blueprint {
  readonly name: string;
  readonly version: string;
  /** A path is the package's folder, from the recipe's. `folder` is the package's within the repository. */
  readonly source: { readonly git: string; readonly rev: string; readonly folder: string } | { readonly path: string };
  /** A valid constraint on `mojo-compiler`. */
  readonly compiler: string;
  readonly products: readonly Product[];
  readonly env: Readonly<Record<string, string>>;
  /** Valid specs, other than the compiler's. */
  readonly requirements: Readonly<Record<'build' | 'host' | 'run', readonly string[]>>;
  readonly about: Omit<About, 'license_file'> & { readonly license_file?: string | undefined };
  readonly maintainers: readonly string[];
}

/** Text that must not be taken for a template. */
function verbatim(text: string): string {
  return /\{[{%#]/.test(text) ? `\${{ ${JSON.stringify(text)} }}` : text;
}

const word = (text: string): string => verbatim(quote(text));

function quoted(text: string): Scalar {
  return Object.assign(new Scalar(text), { type: Scalar.QUOTE_DOUBLE });
}

function installed({ kind, name }: Product, precompile: boolean, spell: (text: string) => string): string {
  if (kind === 'program') return spell(`bin/${name}`);
  if (kind === 'library') return spell(`lib/mojo/${name}${precompile ? '.mojoc' : '.mojopkg'}`);
  return `${spell(`lib/lib${name}`)}\${{ SHLIB_EXT }}`;
}

function command(product: Product, precompile: boolean): string {
  const { kind, path, flags } = product;
  const rest = `${[...flags, path].map(word).join(' ')} -o "\${PREFIX}"/${installed(product, precompile, word)}`;
  if (kind === 'library') return `mojo ${precompile ? 'precompile' : 'package'} ${rest}`;
  const cpu = flags.some((flag) => /^--?(target-cpu|mcpu|march)\b/.test(flag)) ? '' : '--target-cpu ${{ cpu }} ';
  // Before 1.0, code that calls libm does not link without it.
  return `mojo build ${kind === 'program' ? '' : '--emit shared-lib '}${cpu}${precompile ? '' : '-Xlinker -lm '}${rest}`;
}

function portableCpu(): string {
  const [mac, arm, intel] = [platformOf('darwin', 'arm64'), platformOf('linux', 'arm64'), platformOf('linux', 'x64')];
  return `\${{ '${mac.portableCpu}' if arm64 else '${arm.portableCpu}' if aarch64 else '${intel.portableCpu}' }}`;
}

function testsOf(products: readonly Product[], precompile: boolean): unknown[] {
  const imports = products.filter(({ kind }) => kind === 'library').map(({ name }) => `import ${name}\\n`);
  const program = `printf ${word(`${imports.join('')}\\ndef main():\\n    pass\\n`)} > imports.mojo`;
  return [
    { package_contents: { files: products.map((product) => installed(product, precompile, verbatim)) } },
    ...(imports.length > 0 ? [{ script: [program, 'mojo run imports.mojo'] }] : []),
  ];
}

export function recipeText(blueprint: Blueprint): string {
  const { name, version, source, compiler, products, env, requirements, about, maintainers } = blueprint;
  const precompile = allowsPrecompile(compiler);
  const folders = new Set(
    products.map(({ kind }) => (kind === 'program' ? 'bin' : kind === 'library' ? 'lib/mojo' : 'lib')),
  );
  const content = [
    ...('git' in source && source.folder ? [`cd ${word(`./${source.folder}`)}`] : []),
    `mkdir -p ${[...folders].map((folder) => `"\${PREFIX}"/${folder}`).join(' ')}`,
    ...products.map((product) => command(product, precompile)),
  ];
  const texts = (record: object): object =>
    Object.fromEntries(Object.entries(record).flatMap(([key, text]) => (text ? [[key, verbatim(text)]] : [])));
  const mojo = 'mojo-compiler ${{ mojo_version }}';
  const needsCpu = content.some((line) => line.includes('${{ cpu }}'));
  const sections = {
    context: { version: quoted(version), mojo_version: quoted(compiler), cpu: needsCpu ? portableCpu() : undefined },
    package: { name, version: '${{ version }}' },
    source: [texts('git' in source ? { git: source.git, rev: source.rev } : source)],
    build: { number: 0, script: Object.keys(env).length > 0 ? { env: texts(env), content } : content },
    requirements: {
      build: [mojo, ...requirements.build],
      host: [mojo, ...requirements.host],
      run: [releasesOf(compiler).length === 1 ? mojo : EXACT_PIN, ...requirements.run],
    },
    tests: testsOf(products, precompile),
    about: texts(about),
    extra: { project_name: name, maintainers: maintainers.map(verbatim) },
  };
  return Object.entries(sections)
    .filter(([, section]) => Object.keys(section).length > 0)
    .map(([key, section]) => new Document({ [key]: section }).toString({ lineWidth: 0 }))
    .join('\n');
}

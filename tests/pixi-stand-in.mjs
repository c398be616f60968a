// Stands in for `pixi shell-hook --json`, which CI cannot install. Checked against pixi 0.77.0: the tests that use it
// pass with either (see pixi-rig.ts). It solves nothing, and installs only what STAND_IN_PACKAGE names.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { parse } from 'smol-toml';

const [flag, text] = [{ type: 'boolean' }, { type: 'string' }];
const { values } = parseArgs({
  args: process.argv.slice(3),
  options: { json: flag, frozen: flag, locked: flag, 'no-install': flag, 'manifest-path': text, environment: text },
});
const root = dirname(values['manifest-path']);
const manifest = parse(readFileSync(values['manifest-path'], 'utf8'));
const features = (manifest.environments?.[values.environment] ?? []).map((name) => manifest.feature[name]);
const tables = [manifest, ...features].flatMap((table) => [table, table.target?.unix ?? {}]);

function fail(message) {
  process.stderr.write(`Error:   × ${message}\n`);
  process.exit(1);
}

const lock = join(root, 'pixi.lock');
const wanted = `# ${JSON.stringify([manifest.workspace.channels, tables.map((table) => table.dependencies)])}\n`;
const current = existsSync(lock) && readFileSync(lock, 'utf8').startsWith(wanted);
if (values.locked && !current) fail('lock file not up-to-date with the workspace');
if (!values.frozen && !current) {
  if (manifest.dependencies?.['no-such-package']) fail('No candidates were found for no-such-package *.');
  writeFileSync(lock, wanted);
}

const prefix = join(root, '.pixi/envs', values.environment);
if (!values['no-install']) mkdirSync(join(prefix, 'conda-meta'), { recursive: true });
for (const part of process.env.STAND_IN_PACKAGE && !existsSync(join(prefix, 'bin')) ? ['bin', 'lib'] : [])
  symlinkSync(join(process.env.STAND_IN_PACKAGE, part), join(prefix, part));

const scripts = tables.flatMap(({ activation }) => activation?.scripts ?? []).map((script) => join(root, script));
const exports = Object.entries(Object.assign({}, ...tables.map(({ activation }) => activation?.env)));
const lines = [
  ...scripts.map((script) => `. "${script}"`),
  ...exports.map(([key, value]) => `export ${key}="${value}"`),
];
const env = {
  ...process.env,
  PATH: `${prefix}/bin:${process.env.PATH}`,
  CONDA_PREFIX: prefix,
  PIXI_IN_SHELL: '1',
  PIXI_PROJECT_ROOT: root,
  PIXI_PROJECT_NAME: manifest.workspace.name,
  PIXI_ENVIRONMENT_NAME: values.environment,
};
const dump = execFileSync('sh', ['-c', [...lines, '/usr/bin/env -0'].join('\n')], { env, encoding: 'utf8' });
// pixi prints only the variables that differ from its caller's.
const changed = dump
  .split('\0')
  .map((pair) => pair.split(/=(.*)/s))
  .filter(([key, value]) => key && process.env[key] !== value);
process.stdout.write(
  JSON.stringify({ environment_variables: Object.fromEntries(changed), activation_scripts: scripts }),
);

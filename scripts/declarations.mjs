// Writes the API's type declarations to dist/types. Of what tsc emits it keeps only what orchestrator/index.ts
// reaches, since the rest names packages that are bundled and that a user of the API does not have.

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const root = join(import.meta.dirname, '..');
const emitted = mkdtempSync(join(tmpdir(), 'orch-types-'));
process.on('exit', () => rmSync(emitted, { recursive: true }));
const flags = ['--noEmit', 'false', '--noCheck', '--declaration', '--emitDeclarationOnly', '--rootDir', root];
execFileSync(join(root, 'node_modules/.bin/tsc'), ['-p', root, ...flags, '--outDir', emitted], { stdio: 'inherit' });

/** tsc starts each statement, and the comment before it, at the margin. */
const STATEMENT = /^(\/\*\*[\s\S]*?\*\/\n)?([a-z].*\n(?:[^a-z/].*\n)*)/gm;
const DECLARED = /^(?:export )?(?:declare )?(?:abstract )?(?:class|const|function|interface|type) (\w+)/;
const LISTED = /^(import|export) (?:type )?\{(.*)\} from '(.*)';/;

/** File -> its statements, and the names in it that are needed. */
const modules = new Map();

function moduleAt(file) {
  if (!modules.has(file)) {
    const text = readFileSync(join(emitted, file), 'utf8');
    const statements = [...text.matchAll(STATEMENT)].map(([whole, , code]) => {
      const [, verb, list, from] = LISTED.exec(code) ?? [];
      const items = list
        ?.replace(/,\s*$/, '')
        .split(',')
        .map((item) =>
          item
            .trim()
            .replace(/^type /, '')
            .split(' as '),
        );
      const all = /^export \* from '(.*)';/.exec(code)?.[1];
      return { whole, code, all, name: DECLARED.exec(code)?.[1], verb, items, from };
    });
    modules.set(file, { statements, needed: new Set() });
  }
  return modules.get(file);
}

function located(file, from) {
  if (!from.startsWith('.')) throw new Error(`the API's types reach the package ${from}, through ${file}`);
  return join(dirname(file), from.replace(/\.ts$/, '.d.ts'));
}

function need(file, wanted) {
  const { statements, needed } = moduleAt(file);
  if (needed.has(wanted)) return;
  needed.add(wanted);
  for (const { code, name, items = [], from } of statements) {
    for (const item of items) if (item.at(-1) === wanted) need(located(file, from), item[0]);
    if (name !== wanted) continue;
    const bare = code.replace(/\/\*\*[\s\S]*?\*\//g, '');
    for (const [, path, used] of bare.matchAll(/import\(["'](.*?)["']\)\.(\w+)/g)) need(located(file, path), used);
    // A word before a colon or a bracket is a member or a parameter, and no type.
    for (const [word] of bare.matchAll(/\b\w+\b(?!\??[:(])/g)) need(file, word);
  }
}

function needExports(file) {
  for (const { name, verb, items, all } of moduleAt(file).statements) {
    if (all) needExports(located(file, all));
    if (name) need(file, name);
    if (verb === 'export') for (const item of items) need(file, item.at(-1));
  }
}
needExports('orchestrator/index.d.ts');

const folder = join(root, 'dist/types');
for (const [file, { statements, needed }] of modules) {
  const kept = statements.map(({ whole, name, all, verb, items, from }) => {
    const names = items?.filter((item) => needed.has(item.at(-1))).map((item) => item.join(' as ')) ?? [];
    if (names.length > 0) return `${verb} { ${names.join(', ')} } from '${from}';\n`;
    return all || needed.has(name) ? whole : '';
  });
  const text = kept.join('').replace(/((?:from |import\()["']\..*?)\.ts(?=["'])/g, '$1.js');
  const path = join(folder, file.replace(/^orchestrator\//, ''));
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${text}export {};\n`);
}
// They describe a CommonJS module, which is what lets both `import` and `require` use them.
writeFileSync(join(folder, 'package.json'), '{ "type": "commonjs" }\n');

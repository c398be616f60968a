// A stand-in for `mojo build` and `mojo precompile`, for faults that the real compiler will not produce on demand and
// for tests that need many compiles. It shares no code with orch. Its search order, its laziness about re-exports and
// its message format follow Mojo 1.2.0; the property test runs the same edits against both (`scripts/check --full`).
//
// A program is a shell script that prints each `# say: TEXT` of the files it read, or runs its file's `# run: COMMAND`.
// `# compile: WHAT` in a file that is read makes the compile do that; see `obey`.

const fs = require('node:fs');
const path = require('node:path');

const [command, entry, ...args] = process.argv.slice(2);
const valuesOf = (flag) => args.filter((_, index) => args[index - 1] === flag);
const output = valuesOf('-o')[0];
const isFile = (file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile();
/** A bundle of a large project asks the same things thousands of times. */
function once(work, known = new Map()) {
  return (question) => (known.has(question) ? known : known.set(question, work(question))).get(question);
}
const exists = once(isFile);
const isPackage = (folder) => exists(`${folder}/__init__.mojo`);
const textOf = once((file) => fs.readFileSync(file, 'utf8'));
const importsOf = once((file) => [...textOf(file).matchAll(/^(?:from|import) (\.*)([\w.]+)(?: import (.*))?$/gm)]);
const marked = (text, mark) => [...text.matchAll(new RegExp(`# ${mark}: (.*)`, 'g'))].map((match) => match[1]);
const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const log = (event, more) => {
  if (process.env.STANDIN_LOG)
    fs.appendFileSync(
      process.env.STANDIN_LOG,
      `${JSON.stringify({ event, command, entry, args, pid: process.pid, ...more })}\n`,
    );
};

function say(kind, message, file, text, needle) {
  const lines = text.split('\n');
  const line = lines.findIndex((one) => one.includes(needle));
  const diagnostic = { file: path.relative('.', file), location: { line: line + 1, column: 0 }, text: lines[line] };
  fs.writeSync(2, `${JSON.stringify({ diagnostic, kind, message })}\n`);
  if (kind !== 'error') return;
  fs.writeSync(2, '{"kind":"error","message":"failed to parse the provided Mojo source module"}\n');
  process.exit(1);
}

function obey(file, text) {
  for (const order of marked(text, 'compile')) {
    const [verb, ...rest] = order.split(' ');
    const value = rest.join(' ');
    // A compile runs in a staged tree, and the files that a test signals with are in the project.
    const signal = path.resolve(process.env.STANDIN_PROJECT ?? '.', value);
    if (verb === 'error' || verb === 'warning') say(verb, value, file, text, order);
    if (verb === 'sleep') sleep(Number(value));
    if (verb === 'hang') sleep(120_000);
    if (verb === 'wait-for') for (let tries = 0; tries < 6000 && !isFile(signal); tries++) sleep(20);
    if (verb === 'signal') process.kill(process.pid, value);
    if (verb === 'crash-unless' && !isFile(signal)) {
      fs.writeFileSync(signal, '');
      process.kill(process.pid, 'SIGSEGV');
    }
  }
}

let home = path.dirname(path.resolve(entry));
while (isPackage(home)) home = path.dirname(home);
const roots = [...(process.env.MODULAR_MOJO_MAX_IMPORT_PATH ?? '').split(',').filter(Boolean), home, ...valuesOf('-I')];
const within = (folder, name, endings = ['/__init__.mojo', '.mojo']) =>
  endings.map((ending) => `${folder}/${name}${ending}`).find(exists);
const locate = once((name) =>
  roots
    .filter((root) => !isPackage(root))
    .map((root) => within(root, name, ['/__init__.mojo', '.mojoc', '.mojo']))
    .find(Boolean),
);

/** Adds a file to `read`, and follows its imports: in a package's `__init__`, only those that supply `wanted`. */
function open(file, wanted, read, asked = new Set()) {
  if (asked.has(`${file} ${wanted}`)) return read;
  asked.add(`${file} ${wanted}`);
  const text = textOf(file);
  if (!read.has(file) && !file.endsWith('.mojoc')) obey(file, text);
  read.set(file, read.get(file) ?? text);
  if (file.endsWith('.mojoc')) return read;
  for (const [statement, dots, dotted, names] of importsOf(file)) {
    const parts = dotted.split('.');
    for (const name of names?.split(', ') ?? [undefined]) {
      if (parts[0] === 'std' || (wanted !== undefined && file.endsWith('/__init__.mojo') && name !== wanted)) continue;
      let module = dots
        ? within(path.join(path.dirname(file), '../'.repeat(dots.length - 1)), parts[0])
        : locate(parts[0]);
      for (const part of parts.slice(1)) {
        if (!module || module.endsWith('.mojoc')) break;
        open(module, '', read, asked);
        module = module.endsWith('/__init__.mojo') ? within(path.dirname(module), part) : undefined;
      }
      if (!module) say('error', `unable to locate module '${dotted}'`, file, text, statement);
      open(module, name, read, asked);
    }
  }
  return read;
}

const quote = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
const sayings = (read) => [...read.values()].flatMap((text) => marked(text, 'say'));

function script(file) {
  const read = open(file, undefined, new Map());
  const commands = marked(read.get(file), 'run');
  const defines = valuesOf('-D')
    .filter((define) => define.startsWith('SAY='))
    .map((define) => define.slice(4));
  const linked = valuesOf('-Xlinker')
    .filter(isFile)
    .flatMap((object) => marked(textOf(object), 'say'));
  return commands.length > 0
    ? commands.join('\n')
    : `echo ${quote([...sayings(read), ...defines, ...linked].join(' '))}`;
}

const members =
  command === 'build' ? [...textOf(entry).matchAll(/^import `?(.+?)`? as member_\d+$/gm)].map((match) => match[1]) : [];
log('start', { members });
// The real linker writes its output bit by bit too.
fs.writeFileSync(output, 'half');
if (command === 'build') {
  const cases = members.map((member, index) => `${index})\n${script(locate(member))}\n;;`);
  const body = members.length > 0 ? `case $ORCH_TEST_MEMBER in\n${cases.join('\n')}\nesac` : script(entry);
  fs.writeFileSync(output, `#!/bin/sh\n${body}\n`);
  fs.chmodSync(output, 0o755);
} else {
  const read = new Map();
  for (const name of fs.readdirSync(entry, { recursive: true }).sort()) {
    if (name.endsWith('.mojo')) open(path.join(entry, name), undefined, read);
  }
  fs.writeFileSync(
    output,
    sayings(read)
      .map((text) => `# say: ${text}\n`)
      .join(''),
  );
}
log('end');

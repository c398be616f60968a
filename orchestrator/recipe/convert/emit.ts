// Writes entries as a recipe: merges repeated keys, turns conditions into `if`/`then` or expressions, places comments.

import { SECTION_ORDER } from '../edit/order.ts';
import { joined, printTemplate } from '../edit/segments.ts';
import { indented, spell, spellEntry, spellKey, USUAL_STYLE } from '../edit/spelling.ts';
import { constant, printExpression, variable } from '../edit/syntax.ts';
import { plainValue, type RecipeValue } from '../edit/value.ts';
import type { Expression } from '../template/expression.ts';
import { type Entry, isEmpty, literal } from './entry.ts';
import type { Comment, Findings } from './findings.ts';
import { both, type Condition, choose, given, isComplete, keyOf, opposite } from './logic.ts';

/** An entry as it will be written. */
interface Node {
  /** None for a list item. */
  readonly key: string | undefined;
  /** The rows of the meta.yaml that it stands for. */
  readonly rows: readonly number[];
  readonly value: { readonly scalar: RecipeValue } | readonly Node[];
}

/** What a key means where it is left out, for those that rattler-build refuses to find empty. */
const DEFAULTS: ReadonlyMap<string, Expression> = new Map([
  ['number', constant(0n)],
  ['string', joined(['h', variable('hash'), '_', variable('build_number')])],
  ['overlinking_behavior', constant('ignore')],
  ['overdepending_behavior', constant('ignore')],
]);
const NEVER_EMPTY =
  /^(name|version|url|git|path|rev|tag|branch|depth|sha256|md5|file_name|license|homepage|repository|documentation)$/;

function scalarOf(entry: Entry): RecipeValue {
  const written = printTemplate(entry.segments);
  return entry.quoted || literal(entry) === undefined ? written : plainValue(written);
}

function expressionOf(entry: Entry): Expression {
  const value = literal(entry) === undefined ? undefined : scalarOf(entry);
  return typeof value === 'number'
    ? constant(BigInt(value))
    : typeof value === 'boolean'
      ? constant(value)
      : joined(entry.segments);
}

function scalarFor(key: string, entries: readonly Entry[], known: Condition, findings: Findings): RecipeValue {
  const [first] = entries;
  if (!first || (entries.length === 1 && !given(known, first.when))) return first ? scalarOf(first) : null;
  const alternatives = entries.map((entry) => ({ when: entry.when, value: expressionOf(entry) }));
  const sample = scalarOf(first);
  const fallback = typeof sample === 'boolean' ? constant(!sample) : DEFAULTS.get(key);
  if (fallback || !NEVER_EMPTY.test(key) || isComplete(alternatives, known)) {
    return printTemplate([choose(alternatives, fallback, known)]);
  }
  findings.warn(
    first.line,
    `"${key}" cannot be left out by a condition, so this one also stands where none applied`,
    'check the other platforms',
  );
  return scalarFor(key, [{ ...first, when: undefined }, ...entries.slice(1)], known, findings);
}

function conditionalItems(items: readonly Entry[], known: Condition, findings: Findings): Node[] {
  const groups: { when: Condition; items: Entry[] }[] = [];
  for (const item of items.filter((each) => !isEmpty(each))) {
    const [when, last] = [given(known, item.when), groups.at(-1)];
    if (last && keyOf(last.when) === keyOf(when)) last.items.push(item);
    else groups.push({ when, items: [item] });
  }
  const nodesOf = (group: (typeof groups)[number]): Node[] =>
    group.items.map((item) => nodeFor(undefined, [item], both(known, group.when), findings));
  const branch = (key: string, nodes: readonly Node[]): Node =>
    nodes[0] && nodes.length === 1 && !Array.isArray(nodes[0].value)
      ? { ...nodes[0], key }
      : { key, rows: [], value: nodes };
  const nodes: Node[] = [];
  for (let index = 0; index < groups.length; index++) {
    const [group, next] = [groups[index], groups[index + 1]];
    if (!group?.when) nodes.push(...(group ? nodesOf(group) : []));
    else {
      const test: Node = { key: 'if', rows: [], value: { scalar: plainValue(printExpression(group.when)) } };
      const isElse = next && keyOf(next.when) === keyOf(opposite(group.when));
      const value = [test, branch('then', nodesOf(group)), ...(isElse ? [branch('else', nodesOf(next))] : [])];
      nodes.push({ key: undefined, rows: group.items.slice(0, 1).map(({ row }) => row), value });
      if (isElse) index++;
    }
  }
  return nodes;
}

function fields(entries: readonly Entry[], known: Condition, findings: Findings): Node[] {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) groups.set(entry.key, [...(groups.get(entry.key) ?? []), entry]);
  const keys = [...groups.keys()].filter((key) => !groups.get(key)?.every(isEmpty));
  const isPackage =
    keys.some((key) => /^(package|recipe|staging|outputs)$/.test(key)) &&
    keys.every((key) => SECTION_ORDER.includes(key));
  if (isPackage) keys.sort((a, b) => SECTION_ORDER.indexOf(a) - SECTION_ORDER.indexOf(b));
  return keys.map((key) => nodeFor(key, groups.get(key) ?? [], known, findings));
}

/** Keys that hold one kind of thing so often that the recipe format lets the inner key go. */
const SHORT_FORMS: ReadonlyMap<string | undefined, string> = new Map([
  ['script', 'content'],
  ['run_exports', 'weak'],
]);

function nodeFor(key: string | undefined, entries: readonly Entry[], known: Condition, findings: Findings): Node {
  const rows = entries.map(({ row }) => row);
  const full = entries.filter((entry) => !isEmpty(entry));
  if (full.every(({ kind }) => kind === 'text'))
    return { key, rows, value: { scalar: scalarFor(key ?? '', full, known, findings) } };
  if (full.every(({ kind }) => kind === 'mapping') && !(key === 'source' && full.length > 1)) {
    const value = fields(
      entries.flatMap(({ children }) => children),
      known,
      findings,
    );
    const [only, more] = value;
    return only && !more && only.key === SHORT_FORMS.get(key) ? { ...only, key, rows } : { key, rows, value };
  }
  const items = full.flatMap((entry) => (entry.kind === 'list' ? entry.children : [entry]));
  return { key, rows, value: conditionalItems(items, known, findings) };
}

const isScalar = (value: Node['value']): value is { readonly scalar: RecipeValue } => 'scalar' in value;

function* walk(nodes: readonly Node[]): Generator<Node> {
  for (const node of nodes) {
    yield node;
    if (!isScalar(node.value)) yield* walk(node.value);
  }
}

type Remarks = ReadonlyMap<Node | undefined, { readonly above: string[]; readonly beside: string[] }>;

/** A comment goes with what its row became, or else above what the next row did. Those left over end the file. */
function remarksOn(nodes: readonly Node[], comments: readonly Comment[]): Remarks {
  const owners = new Map<number, Node[]>();
  for (const node of walk(nodes)) for (const row of node.rows) owners.set(row, [...(owners.get(row) ?? []), node]);
  const rows = [...owners.keys()].sort((a, b) => a - b);
  const remarks = new Map<Node | undefined, { above: string[]; beside: string[] }>();
  let index = 0;
  for (const { row, text, beside } of comments) {
    while ((rows[index] ?? Infinity) < row) index++;
    const candidates = owners.get(rows[index] ?? -1) ?? [];
    const isBeside = beside && rows[index] === row;
    // The mappings that were made to hold an entry have its row too, but may hold earlier entries as well.
    const opener = candidates.find((node) => Math.min(...node.rows) === rows[index]) ?? candidates.at(-1);
    const owner = isBeside ? candidates.at(-1) : opener;
    const found = remarks.get(owner) ?? { above: [], beside: [] };
    (isBeside && found.beside.length === 0 ? found.beside : found.above).push(text);
    remarks.set(owner, found);
  }
  return remarks;
}

function linesOf(node: Node, remarks: Remarks): string[] {
  const { above = [], beside = [] } = remarks.get(node) ?? {};
  const remark = beside.map((text) => `  ${text}`).join('');
  const { key, value } = node;
  if (isScalar(value)) {
    const [first = '', ...rest] = spellEntry(key, spell(value.scalar, USUAL_STYLE), USUAL_STYLE);
    return [...above, first + remark, ...rest];
  }
  const inner = value.flatMap((child, index) => [
    ...(key === 'outputs' && index > 0 ? [''] : []),
    ...linesOf(child, remarks),
  ]);
  if (key !== undefined) return [...above, `${spellKey(key)}:${remark}`, ...indented(inner, 2)];
  const start = inner.findIndex((line) => !line.startsWith('#'));
  return [...above, ...beside, ...inner.slice(0, start), `- ${inner[start]}`, ...indented(inner.slice(start + 1), 2)];
}

export function emit(entries: readonly Entry[], findings: Findings, firstRow: number): string {
  const nodes = fields(entries, undefined, findings);
  const comments = findings.comments.flatMap((comment) =>
    comment.text.split('\n').map((line, index) => ({ ...comment, text: index > 0 ? `# ${line}` : line })),
  );
  const header = comments.filter(({ row }) => row < firstRow).map(({ text }) => text);
  const remarks = remarksOn(nodes, comments.slice(header.length));
  const blocks = [header, ...nodes.map((node) => linesOf(node, remarks)), remarks.get(undefined)?.above ?? []];
  return blocks.flatMap((lines) => (lines.length > 0 ? `${lines.join('\n')}\n` : [])).join('\n');
}

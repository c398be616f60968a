// Reads the rows of a meta.yaml as YAML, giving each entry the condition of its row.

import { type CST, isAlias, isMap, isScalar, isSeq, Parser } from 'yaml';
import { OrchError } from '../../diagnostic/diagnostic.ts';
import { parseDocument, type YamlDocument } from '../document.ts';
import {
  childrenOf,
  descend,
  rootOf,
  startsLine,
  stepOf,
  textOf,
  valueEnd,
  valueStart,
  type Entry as Written,
} from '../edit/layout.ts';
import { TemplateError } from '../template/tokens.ts';
import { display } from '../template/value.ts';
import type { Bindings } from './bindings.ts';
import { type Entry, isEmpty } from './entry.ts';
import type { Findings } from './findings.ts';
import { untranslatable } from './jinja.ts';
import { both, type Condition, canHold, given, implies, MOST_ALTERNATIVES, opposite } from './logic.ts';
import type { Row, Rows } from './rows.ts';

/** Selectors make it usual for a key to stand twice, so each gets its row's number while YAML is read. */
const KEY = /^(\s*(?:- +)*[\w.\ue000\ue001-]+)(?=\s*:(?:\s|$))/;
const untagged = (text: string): string => text.replace(/\ue002\d+\ue003/g, '');

function commentsIn(token: unknown): CST.SourceToken[] {
  if (typeof token !== 'object' || token === null) return [];
  return 'type' in token && token.type === 'comment'
    ? [token as CST.SourceToken]
    : Object.values(token).flatMap(commentsIn);
}

export class TreeReader {
  readonly #findings: Findings;
  readonly #bindings: Bindings;
  readonly #source: Rows;
  readonly #rows: Row[];
  #starts: number[] = [];
  #doc: YamlDocument;

  constructor(findings: Findings, bindings: Bindings, source: Rows) {
    this.#findings = findings;
    this.#bindings = bindings;
    this.#source = source;
    this.#rows = [...source.rows];
    this.#doc = this.#parse();
    if (this.#conditionTextLines()) this.#doc = this.#parse();
  }

  #parse(): YamlDocument {
    const lines = this.#rows.map(({ text }, index) => `${text.replace(KEY, `$1\ue002${index}\ue003`)}\n`);
    let offset = 0;
    this.#starts = lines.map(({ length }) => {
      offset += length;
      return offset - length;
    });
    try {
      return parseDocument(lines.join(''), 'meta.yaml');
    } catch (error) {
      if (!(error instanceof OrchError)) throw error;
      const { line = 1, hint } = error.diagnostic;
      return this.#findings.refuse(
        (this.#rows[line - 1] ?? this.#rows.at(-1))?.line ?? 1,
        untagged(error.message),
        hint,
      );
    }
  }

  #indexAt(offset: number): number {
    let [low, high] = [0, this.#starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((this.#starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #rowAt(offset: number): Row {
    return this.#rows[this.#indexAt(offset)] ?? { line: 1, last: 1, row: 0, text: '', when: undefined };
  }

  /** A line in the middle of a long text is no entry, so its condition goes into the text. */
  #conditionTextLines(): boolean {
    let changed = false;
    for (const entry of descend(rootOf(this.#doc))) {
      if (!isScalar(entry.node)) continue;
      const known = this.#rowAt(entry.start).when;
      const [first, last] = [this.#indexAt(valueStart(entry)), this.#indexAt(valueEnd(this.#doc.text, entry))];
      for (let index = first + 1; index <= last; index++) {
        const row = this.#rows[index];
        if (!row?.text.trim() || !given(known, row.when)) continue;
        const margin = row.text.slice(0, row.text.search(/\S/));
        this.#rows[index] = {
          ...row,
          text: margin + this.#source.choice([{ text: row.text.trim(), when: row.when }], known),
        };
        changed = true;
      }
    }
    return changed;
  }

  /** The top-level entries. The comments go to the findings. */
  read(): readonly Entry[] {
    const { text } = this.#doc;
    for (const { offset, source } of commentsIn([...new Parser().parse(text)])) {
      const comment = this.#source.original(untagged(source)).trimEnd();
      this.#findings.comment({ text: comment, row: this.#rowAt(offset).row, beside: !startsLine(text, offset) });
    }
    const root = rootOf(this.#doc);
    if (!isMap(root.node)) {
      this.#findings.refuse(
        this.#rowAt(root.start).line,
        'this is not a meta.yaml',
        'one has `package:` and other sections',
      );
    }
    return this.#children(root, undefined);
  }

  #key(written: Written): string {
    if (!isMap(written.parent?.node)) return '';
    const parts = this.#source.segments(untagged(stepOf(written))).map((each) => {
      const value = typeof each === 'string' ? each : this.#bindings.known(each);
      return value === undefined
        ? untranslatable('a key cannot depend on the build', 'write the key out')
        : display(value);
    });
    return parts.join('');
  }

  /** `inherited` is the condition of what holds it. A value on a later line than its key adds that line's. */
  #entry(written: Written, inherited: Condition): Entry[] {
    const first = this.#rowAt(written.start);
    const place = { line: first.line, row: first.row, last: this.#rowAt(valueEnd(this.#doc.text, written)).last };
    const node = isAlias(written.node) ? this.#doc.aliases.get(written.node) : written.node;
    const target = { ...written, node };
    const own = both(inherited, first.when);
    try {
      const base = { ...place, key: this.#key(written), when: own, segments: [], quoted: false, children: [] };
      if (isMap(node) || isSeq(node)) {
        // The later keys of an item whose first line has a selector may be those of the item before it as well.
        const children = this.#children(target, isSeq(written.parent?.node) ? inherited : own);
        return [{ ...base, kind: isMap(node) ? 'mapping' : 'list', children }];
      }
      const quoted = isScalar(node) && node.type !== 'PLAIN';
      const value = untagged(textOf(target) ?? '');
      const segments = !quoted && /^(~|null)$/.test(value) ? [] : this.#source.segments(value);
      return [{ ...base, when: both(own, this.#rowAt(valueStart(written)).when), kind: 'text', segments, quoted }];
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      this.#findings.leaveOut(place, error.message, error.hint);
      return [];
    }
  }

  #children(parent: Written, when: Condition): Entry[] {
    const entries = childrenOf(parent).flatMap((child) => this.#entry(child, when));
    if (isSeq(parent.node)) return this.#sharingKeys(entries);
    const merged = entries
      .filter(({ key }) => key === '<<')
      .flatMap(({ kind, children }) => (kind === 'list' ? children.flatMap((each) => each.children) : children));
    const own = entries.filter(({ key }) => key !== '<<');
    return this.#lastWins([...merged.filter(({ key }) => !own.some((entry) => entry.key === key)), ...own]);
  }

  /** Of `- url: a  # [osx]`, `- url: b  # [win]`, `  folder: c`, the last line belongs to both items. */
  #sharingKeys(items: readonly Entry[]): Entry[] {
    const result: Entry[] = [];
    for (const item of items) {
      let spare = item.kind === 'mapping' ? item.children.filter(({ when }) => !implies(when, item.when)) : [];
      let taken = item.when;
      for (let index = result.length - 1; spare.length > 0 && index >= result.length - MOST_ALTERNATIVES; index--) {
        const earlier = result[index];
        if (!earlier?.when || earlier.kind !== 'mapping') break;
        const free = opposite(taken);
        spare = spare.map((each) => ({ ...each, when: both(each.when, given(earlier.when, free)) }));
        const shared = spare.filter(
          ({ key, when }) => canHold(both(when, earlier.when)) && !earlier.children.some((each) => each.key === key),
        );
        result[index] = { ...earlier, children: [...earlier.children, ...shared] };
        taken = earlier.when;
      }
      result.push(item);
    }
    return result;
  }

  /** Where a key stands twice and both apply, conda-build takes the later. */
  #lastWins(entries: readonly Entry[]): Entry[] {
    const later = new Map<string, Entry[]>();
    const kept = entries.toReversed().flatMap((entry) => {
      const rivals = later.get(entry.key) ?? [];
      later.set(entry.key, [entry, ...rivals]);
      if (rivals.length >= MOST_ALTERNATIVES) {
        this.#findings.refuse(entry.line, `"${entry.key}" stands over ${MOST_ALTERNATIVES} times`, 'merge them');
      }
      const overlapping = rivals.filter((rival) => canHold(both(rival.when, entry.when)));
      // Several `skip: true` are meant to add up, and do.
      if (!overlapping[0] || (entry.key === 'skip' && overlapping.every(({ when }) => when))) return [entry];
      const free = overlapping.reduce<Condition>((all, rival) => both(all, opposite(rival.when)), undefined);
      if (canHold(both(entry.when, free))) return [narrowed(entry, free)];
      const hint = `conda-build reads only the one on line ${overlapping[0].line}: merge the two if both are meant`;
      if (!isEmpty(entry)) this.#findings.leaveOut(entry, `duplicate key "${entry.key}"`, hint);
      return [];
    });
    return kept.reverse();
  }
}

function narrowed(entry: Entry, condition: Condition): Entry {
  return {
    ...entry,
    when: both(entry.when, condition),
    children: entry.children.map((child) => narrowed(child, condition)),
  };
}

// Finds TestSuite's reports in a program's output. It accepts only text that has a report's whole shape.

export interface Row {
  readonly name: string;
  readonly verdict: 'passed' | 'failed' | 'skipped';
  readonly ms: number;
  message: string | undefined;
}

export interface Report {
  /** The file in which the suite was made. */
  readonly path: string;
  readonly rows: readonly Row[];
  /** Whether it was printed as an unhandled error, which is how a real one with failures comes. */
  readonly raised: boolean;
  /** Offsets in the output. */
  readonly start: number;
  readonly end: number;
}

const VERDICTS = { PASS: 'passed', FAIL: 'failed', SKIP: 'skipped' } as const;
const RAISED = 'Unhandled exception caught during execution: ';
const HEADER = /\nRunning (\d+) tests for (.*) \n/g;
const ROW = /^ {4}(PASS|FAIL|SKIP) \[ ([\d.]+) \] (.+)$/;
/** A message's lines are indented further than a row, so no message can pass for one. */
const MESSAGE_INDENT = '      ';
const FOOTER =
  /-{8}\nSummary \[ [\d.]+ \] (\d+) tests run: (\d+) passed , (\d+) failed , (\d+) skipped \n(?:Test suite' .* 'failed! \n)?\n?/y;

function reportAt(output: string, header: RegExpExecArray): Report | undefined {
  const rows: Row[] = [];
  let at = header.index + header[0].length;
  for (let end = output.indexOf('\n', at); end >= 0; at = end + 1, end = output.indexOf('\n', at)) {
    const line = output.slice(at, end);
    const [, word, ms, name] = ROW.exec(line) ?? [];
    const last = rows.at(-1);
    if (name) rows.push({ name, verdict: VERDICTS[word as keyof typeof VERDICTS], ms: Number(ms), message: undefined });
    else if (last?.verdict === 'failed' && line.startsWith(MESSAGE_INDENT)) {
      last.message = (last.message === undefined ? '' : `${last.message}\n`) + line.slice(MESSAGE_INDENT.length);
    } else break;
  }
  FOOTER.lastIndex = at;
  const footer = FOOTER.exec(output);
  const counts = Object.values(VERDICTS).map((verdict) => rows.filter((row) => row.verdict === verdict).length);
  if (Number(header[1]) !== rows.length || footer?.slice(1).join() !== [rows.length, ...counts].join())
    return undefined;
  const raised = output.endsWith(RAISED, header.index);
  return {
    path: header[2] ?? '',
    rows,
    raised,
    start: header.index - (raised ? RAISED.length : 0),
    end: FOOTER.lastIndex,
  };
}

export function reportsIn(output: string): Report[] {
  return [...output.matchAll(HEADER)].flatMap((header) => reportAt(output, header) ?? []);
}

/** What the tests themselves printed. */
export function withoutReports(output: string, reports: readonly Report[]): string {
  const rest = reports.reduceRight((text, { start, end }) => text.slice(0, start) + text.slice(end), output);
  return rest.replace(/^stack trace was not collected\..*\n/m, '');
}

// Names the characters that cannot be seen, since a line that holds one looks right.

/**
 * Joiners and selectors inside an emoji are part of what is seen. A pattern with Unicode properties is made only when it
 * is needed, since making it slows orch's start.
 */
const invisible = (): RegExp =>
  /(?![ \t\r\n])(?:[\p{Cc}\p{Z}]|(?<![\p{Extended_Pictographic}\p{Emoji_Modifier}]\ufe0f?)[\p{Cf}\p{Default_Ignorable_Code_Point}])/u;

const NAMES: Readonly<Record<number, string>> = {
  160: 'a no-break space',
  173: 'a soft hyphen',
  8199: 'a figure space',
  8201: 'a thin space',
  8203: 'a zero-width space',
  8204: 'a zero-width non-joiner',
  8205: 'a zero-width joiner',
  8232: 'a line separator',
  8233: 'a paragraph separator',
  8239: 'a narrow no-break space',
  8288: 'a word joiner',
  12288: 'an ideographic space',
  65279: 'a byte-order mark',
};
const kinds = (): [RegExp, string][] => [
  [/\p{Z}/u, 'an unusual space'],
  [/\p{Bidi_Control}/u, 'a mark of writing direction'],
  [/\p{Cc}/u, 'a control character'],
];

export interface Invisible {
  readonly offset: number;
  /** As in "a no-break space (U+00A0)". */
  readonly name: string;
  readonly remedy: string;
}

export function firstInvisible(text: string): Invisible | undefined {
  const found = /^[ -~\t\r\n]*$/.test(text) ? null : invisible().exec(text);
  if (!found) return undefined;
  const [character] = found;
  const code = character.codePointAt(0) ?? 0;
  const kind = NAMES[code] ?? kinds().find(([pattern]) => pattern.test(character))?.[1] ?? 'an invisible character';
  return {
    offset: found.index,
    name: `${kind} (U+${code.toString(16).toUpperCase().padStart(4, '0')})`,
    remedy: /\p{Zs}/u.test(character) ? 'replace it with a plain space' : 'delete it',
  };
}

interface Problem {
  readonly message: string;
  readonly source?: string;
  readonly hint?: string;
}

/** Adds the first such character of its line, outside a comment, or else of its message. `code` is the line's part to search. */
export function namingInvisible<T extends Problem>(problem: T, code = problem.source?.replace(/(^| )#.*/, '')): T {
  const inLine = firstInvisible(code ?? '');
  // A message may quote a program's output, with its colours.
  const found = inLine ?? firstInvisible(problem.message.replace(/\p{Cc}/gu, ''));
  if (!found || `${problem.message}${problem.hint}`.includes(found.name)) return problem;
  const where = inLine ? `column ${found.offset + 1}` : 'that text';
  return {
    ...problem,
    message: `${problem.message}; ${where} has ${found.name}`,
    hint: problem.hint ? `${found.remedy}; or else ${problem.hint}` : found.remedy,
  };
}

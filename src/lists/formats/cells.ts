import { parse } from 'csv-parse/sync';

export type Separator = ',' | ';' | '\t' | '|';

export const LINE_BREAK = /\r\n|\r|\n/;

/** `#N/A` and `#REF!` are a spreadsheet's errors, not comments. */
export const COMMENT_LINE = /^\s*(?:#(?!N\/A|[A-Z/0]+[!?])|\/\/)/;

function withoutQuoted(line: string): string {
  return line.includes('"') ? line.replace(/"[^"]*"/g, '') : line;
}

export function firstSeparator(line: string): Separator | undefined {
  return /[,;\t]/.exec(withoutQuoted(line))?.[0] as Separator | undefined;
}

/** The separator that gives the most lines the same number of cells, if over half of them agree. */
export function commonSeparator(
  lines: readonly string[],
  candidates: readonly Separator[] = ['\t', ';', ','],
): Separator | undefined {
  let best: { separator: Separator; lines: number } | undefined;
  for (const separator of candidates) {
    const widths = lines
      .map((line) => withoutQuoted(line).split(separator).length)
      .filter((width) => width > 1);
    const agreeing = Math.max(
      0,
      ...[...new Set(widths)].map((width) => widths.filter((each) => each === width).length),
    );
    if (widths.length * 2 >= lines.length && agreeing > (best?.lines ?? 0))
      best = { separator, lines: agreeing };
  }
  return best?.separator;
}

/** A line's cells, trimmed. A quote that is never closed is taken as text. */
export function splitCells(line: string, separator: Separator | undefined): string[] {
  const plain = (): string[] => (separator ? line.split(separator) : [line]).map((cell) => cell.trim());
  if (!line.includes('"')) return plain();
  try {
    const options = {
      delimiter: separator ?? '\0',
      record_delimiter: '\0\0',
      relax_quotes: true,
      trim: separator !== '\t',
    };
    return (parse(line, options)[0] ?? []).map((cell) => cell.trim());
  } catch {
    return plain();
  }
}

const MOST_CELLS_SEARCHED = 50;

/** A longer row is a list in itself. */
export function mayHaveNotes(cells: readonly string[]): boolean {
  return cells.length > 1 && cells.length < MOST_CELLS_SEARCHED;
}

const MOST_LINES_IN_CELL = 50;

const LOOK_AHEAD = 200 * MOST_LINES_IN_CELL;

/** In pieces, so that a large file is never held whole. It can be read more than once. */
export type Text = Iterable<string> & object;

export interface Line {
  readonly number: number;
  readonly text: string;
}

/** The lines that are not empty. A quoted cell that holds line breaks stays in one piece. */
export function* linesOf(whole: Text): Generator<Line> {
  const line = /[^\r\n]*/y;
  const withQuotedBreaks =
    /(?:[^\r\n"]*[,;\t])? *"(?:[^"]|"")*"(?:[,;\t] *(?:"(?:[^"]|"")*"|[^\r\n",;\t]*))*(?=[\r\n]|$)/y;
  const pieces = whole[Symbol.iterator]();
  let [text, start, hasEnded] = ['', 0, false];
  for (let number = 1; start < text.length || !hasEnded; ) {
    line.lastIndex = start;
    let found = line.test(text) ? text.slice(start, line.lastIndex) : '';
    if (!hasEnded && start + found.length + LOOK_AHEAD > text.length) {
      [text, start] = [text.slice(start), 0];
      // Doubled, so that one long line is not scanned again for each piece.
      for (const wanted = 2 * text.length; text.length <= wanted && !hasEnded; ) {
        const { done = false, value = '' } = pieces.next();
        [text, hasEnded] = [text + value, done];
      }
      continue;
    }
    let breaks = 0;
    if (found.includes('"') && found.split('"').length % 2 === 0 && !/^\s*[#;]|\s[#;]/.test(found)) {
      withQuotedBreaks.lastIndex = 0;
      const record = withQuotedBreaks.exec(text.slice(start, start + LOOK_AHEAD))?.[0];
      if (record && record.length > found.length)
        [found, breaks] = [record, record.split(LINE_BREAK).length - 1];
    }
    if (/[^\s,;"]/.test(found)) yield { number, text: found };
    number += 1 + breaks;
    start += found.length;
    start += text[start] === '\r' && text[start + 1] === '\n' ? 2 : 1;
  }
}

// Text in lines: a spreadsheet where it has a header or columns that belong together, and otherwise a plain list.
import { type Column, describeColumns } from '../detect/columns.js';
import { findHeader } from '../detect/header.js';
import { findPair } from '../detect/pairs.js';
import { planFields } from '../detect/plan.js';
import { isSurely, readEntry } from '../entry.js';
import type { Declared, Parsed, Row } from '../parsed.js';
import {
  COMMENT_LINE,
  commonSeparator,
  type Line,
  linesOf,
  type Separator,
  splitCells,
  type Text,
} from './cells.js';
import { readPlain } from './plain.js';
import { webAppIdentifier, withoutComment } from './plain-line.js';
import { readTable } from './table.js';

const MOST_COLUMNS = 100;
const FORMATS = {
  ',': 'CSV',
  ';': 'CSV with semicolons',
  '\t': 'TSV',
  '|': 'columns parted by |',
  ' ': 'columns parted by spaces',
};

/** The first lines of a file, and the comments above them. */
export interface Sample {
  readonly lines: readonly Line[];
  readonly comments: readonly Line[];
}

export function readDelimited(text: Text, sample: Sample, declared: Declared): Parsed {
  const texts = sample.lines.map((line) => line.text);
  const common = commonSeparator(texts);
  const separator =
    common ?? commonSeparator(texts, ['|']) ?? (isPartedBySpaces(texts, declared) ? ' ' : undefined);
  const rowOf = ({ number, text }: Line): Row => ({ line: number, cells: cellsOf(text, separator) });
  const bare = (line: Line): Row => rowOf({ ...line, text: withoutComment(line.text) });
  const comments = sample.comments.map((line) =>
    rowOf({ ...line, text: line.text.replace(/^\s*(?:[#;]+|\/\/)\s*/, '') }),
  );
  const wanted = [...(declared.columns ?? []), ...(declared.range ?? [])];
  const names = wanted.filter((name) => typeof name === 'string');

  const header = findHeader(sample.lines.map(rowOf), comments, names, declared.region);
  const split = header && !comments.includes(header) ? rowOf : bare;
  const isData = ({ number, text }: Line): boolean =>
    number > (header?.line ?? 0) && !COMMENT_LINE.test(text);
  const first = sample.lines.filter(isData).map(split);
  const isLongLine = !header && wanted.length === 0 && first.some(({ cells }) => cells.length > MOST_COLUMNS);
  const columns = isLongLine ? [] : describeColumns(header?.cells ?? [], first, declared);
  if (!header && wanted.length === 0 && !isTable(columns, first, declared))
    return readPlain(
      text,
      { columns, separator: texts.length > 1 || !common ? separator : undefined },
      declared,
    );

  function* rows(): Generator<Row> {
    for (const line of linesOf(text)) {
      const row = isData(line) ? split(line) : undefined;
      if (row?.cells.some(Boolean)) yield row;
    }
  }
  const format = separator && columns.length > 1 ? FORMATS[separator] : 'one column';
  return readTable({ format, columns, rows }, planFields(columns, declared), declared);
}

function cellsOf(line: string, separator: Separator | ' ' | undefined): string[] {
  return separator === ' ' ? line.trim().split(/\s+/) : splitCells(line, separator);
}

/** Spaces also group a number's digits, so each line must start with a whole entry, and go on with another or a number. */
function isPartedBySpaces(lines: readonly string[], { region, columns, range }: Declared): boolean {
  const data = lines
    .filter((line) => /\d/.test(line))
    .map((line) => withoutComment(line).trim().split(/\s+/));
  const isEntry = (word = ''): boolean => word.length >= 7 && isSurely(word, readEntry(word, region));
  const goesOn = ([, second = '']: string[]): boolean =>
    columns || range ? second !== '' : /^[+/]?[\da-f]*[\d.:]+[\da-f:]*$/i.test(second);
  return data.length > 0 && data.every((words) => isEntry(words[0]) && goesOn(words));
}

function isTable(columns: readonly Column[], rows: readonly Row[], declared: Declared): boolean {
  if (declared.prefixes) return true;
  const evidence = rows.some(({ cells }) => webAppIdentifier(cells))
    ? undefined
    : findPair(columns)?.evidence;
  return evidence === 'sure' || evidence === 'likely';
}

import type { TypeHint } from '../../identifier/identifier.js';
import type { Region } from '../../identifier/numbering-plans.js';
import { knownFraudType } from '../../listings/fraud-types.js';
import { isSurely, readEntry } from '../entry.js';
import { type Line, type Separator, splitCells } from '../formats/cells.js';

const QUALIFIER =
  '(?:(?:blocked|allowed|caller|calling|called|source|mobile|phone|ip|email|e-mail|fraud|spam)[ _-]?)?';
const NOUN =
  '(?:(?:tele)?phone|number|msisdn|cli|ip(?:v[46])?|address(?:es)?|cidr|range|network|prefix|imei|e-?mail|url|identifier|id)s?';
const IDENTIFIER_NAME = new RegExp(`^${QUALIFIER}${NOUN}$`, 'i');
const FIRST_END = /(?:^|[ _-])(?:from|start|first|low)(?:$|[ _-])|^(?:range|ip)?(?:from|start)(?:ip)?$/i;
const LAST_END = /(?:^|[ _-])(?:to|end|last|high)(?:$|[ _-])|^(?:range|ip)?(?:to|end)(?:ip)?$/i;
/** Columns whose cells may read as identifiers, and are not the listed ones. */
const BYSTANDER = /time|date|seen|valid|report|contact|[ _]by$|^id$/i;

export interface Column {
  readonly index: number;
  /** Where a range takes two columns, the second. */
  readonly lastIndex?: number;
  readonly type: TypeHint | undefined;
}

/** A spreadsheet: the line of its header, and the columns to load. */
export interface Layout {
  readonly headerLine: number;
  readonly columns: readonly Column[];
}

/** Finds the header among the first lines of a file. A plain list has none. */
export function findLayout(
  sample: readonly Line[],
  separator: Separator | undefined,
  region: Region | undefined,
): Layout | undefined {
  const rows = sample.map((line) => ({ line: line.number, cells: splitCells(line.text, separator) }));
  const holdsIdentifier = (cell: string): boolean => Array.isArray(readEntry(cell, region));
  const firstData = rows.findIndex(({ cells }) => cells.some(holdsIdentifier));

  // A title fills fewer cells than the header under it.
  const filled = (cells: string[]): number => cells.filter(Boolean).length;
  const header = rows
    .slice(0, firstData < 0 ? undefined : firstData)
    .filter(({ cells }) => isHeader(cells))
    .sort((a, b) => filled(b.cells) - filled(a.cells))[0];
  if (!header) return undefined;

  const data = rows.filter(({ line }) => line > header.line);
  const columns = header.cells.map((name, index) => {
    const type: TypeHint | undefined = /imei/i.test(name) ? 'imei' : undefined;
    const cells = data.flatMap((row) => row.cells[index] || []);
    const entries = cells.map((cell) => readEntry(cell, region, type));
    const isReadable = 2 * entries.filter(Array.isArray).length >= cells.length;
    const sure = entries.filter((entry, row) => isSurely(cells[row] ?? '', entry)).length;
    return { name, index, type, sure, isReadable: isReadable && (sure > 0 || !/^id$/i.test(name)) };
  });

  const named = columns.filter(({ name }) => IDENTIFIER_NAME.test(name));
  const readable = named.filter((column) => column.isReadable);
  const likeliest = [...named, ...columns]
    .filter(({ name }) => !BYSTANDER.test(name))
    .sort((a, b) => b.sure - a.sure);
  const [first, last] = [FIRST_END, LAST_END].map((end) =>
    likeliest.find(({ name, isReadable }) => isReadable && end.test(name)),
  );
  if (readable.length > 0) return { headerLine: header.line, columns: readable };
  return {
    headerLine: header.line,
    columns: first && last ? [{ ...first, lastIndex: last.index }] : likeliest.slice(0, 1),
  };
}

/** A first line that is merely wrong must be reported, not passed over as a header. */
function isHeader(cells: readonly string[]): boolean {
  if (
    cells.some(
      (cell) => /\d{3}|^\d+$|\w\.[a-z]{2}/.test(cell.replace(/e\.?164/i, '')) || knownFraudType(cell),
    )
  )
    return false;
  return cells.filter(Boolean).length > 1 || cells.some((cell) => IDENTIFIER_NAME.test(cell));
}

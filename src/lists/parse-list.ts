import { refuse } from '../identifier/identifier.js';
import type { Region } from '../identifier/numbering-plans.js';
import { readRow, rowsAnswer } from '../ledger/index.js';
import { knownFraudType } from '../listings/fraud-types.js';
import { type Listing, localListing } from '../listings/listing.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { findLayout, type Layout } from './detect/header.js';
import { type Entry, readEntry } from './entry.js';
import { commonSeparator, type Line, linesOf, splitCells } from './formats/cells.js';
import { plainCells, plainEntries, webAppIdentifier } from './formats/plain-line.js';

const SAMPLE_LINES = 100;
/** `#N/A` and `#REF!` are a spreadsheet's errors, not comments. */
const COMMENT_LINE = /^\s*(?:#(?!N\/A|[A-Z/0]+[!?])|\/\/)/;
/** Two columns named From and To may be a caller and a callee. */
const WIDEST_RANGE_OF_COLUMNS = 1e8;

/** In a JSON file, `line` counts rows. */
export type Item = { readonly line: number } & (
  | { readonly listings: Listing[] }
  | { readonly problem: string }
);

/** Every entry of a list file, or why it cannot be read. */
export function* parseList(text: string, list: string, region: Region | undefined): Generator<Item> {
  const toItem = (line: number, entry: Entry, fraudType?: string): Item =>
    Array.isArray(entry)
      ? { line, listings: entry.map((each) => localListing(each, list, fraudType)) }
      : { line, problem: entry.reason };

  if (/^\s*(?:\{|\[\s*["{\]])/.test(text)) {
    for (const [index, item] of jsonRows(text).entries()) {
      const row = typeof item === 'string' ? undefined : readRow(item);
      if (!row) yield toItem(index + 1, readEntry(String(item).trim(), region));
      else
        yield row.listing && !row.problem
          ? { line: index + 1, listings: [{ ...row.listing, list }] }
          : { line: index + 1, problem: String(row.problem) };
    }
    return;
  }

  const sample = sampleOf(text);
  const separator = commonSeparator(sample.map((line) => line.text));
  const layout = findLayout(sample, separator, region);
  for (const line of linesOf(text)) {
    if (line.number <= (layout?.headerLine ?? 0) || COMMENT_LINE.test(line.text)) continue;
    const cells = layout
      ? splitCells(line.text, separator)
      : plainCells(line.text, sample.length > 1 ? separator : undefined);
    const fraudType = webAppIdentifier(cells)
      ? (knownFraudType(cells[0] ?? '') ?? cells[0])
      : namedFraudType(cells);
    for (const entry of layout ? sheetEntries(cells, layout, region) : plainEntries(cells, region)) {
      yield toItem(line.number, entry, fraudType);
    }
  }
}

function jsonRows(text: string): unknown[] {
  try {
    const json: unknown = JSON.parse(text);
    const answer = rowsAnswer.safeParse(Array.isArray(json) ? { data: json } : json);
    if (answer.success) return answer.data.items;
  } catch (error) {
    throw new UserError(`it is not valid JSON: ${messageOf(error)}`);
  }
  throw new UserError('it is JSON, but neither an answer of the ledger nor an array');
}

/** A line that starts with `;` is a comment here, or a row whose first cell is empty. Neither shows the layout. */
function sampleOf(text: string): Line[] {
  const sample: Line[] = [];
  for (const line of linesOf(text)) {
    const isComment = COMMENT_LINE.test(line.text) || /^\s*;(?:\s|[^;]*$)/.test(line.text);
    if (!isComment && sample.push({ ...line, text: line.text.slice(0, 2000) }) === SAMPLE_LINES) break;
  }
  return sample;
}

function* sheetEntries(
  cells: readonly string[],
  { columns }: Layout,
  region: Region | undefined,
): Generator<Entry> {
  const filled = columns.filter(({ index }) => cells[index]);
  if (filled.length === 0) yield refuse('the identifier column is empty');
  for (const { index, lastIndex = -1, type } of filled) {
    const entry = readEntry([cells[index], cells[lastIndex]].filter(Boolean).join(' - '), region, type);
    const range = lastIndex >= 0 && Array.isArray(entry) ? entry[0] : undefined;
    const isSuspect =
      range?.kind === 'phone' && Number(range.high) - Number(range.low) >= WIDEST_RANGE_OF_COLUMNS;
    yield isSuspect
      ? refuse('its two columns make a range of over 10^8 numbers: if you mean that, write it in one cell')
      : entry;
  }
}

function namedFraudType(cells: readonly string[]): string | undefined {
  return cells.length > 1 && cells.length < 50 ? cells.map(knownFraudType).find(Boolean) : undefined;
}

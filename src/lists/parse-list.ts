import { messageOf, UserError } from '../errors.js';
import { type Identifier, isTextual, refuse } from '../identifier/identifier.js';
import type { Region } from '../identifier/numbering-plans.js';
import { URL_SCHEME } from '../identifier/web.js';
import { knownFraudType } from '../ledger/routes.js';
import { readRow, rowsAnswer } from '../ledger/rows.js';
import { type Listing, localListing } from '../listings/listing.js';
import { commonSeparator, firstSeparator, type Line, linesOf, type Separator, splitCells } from './cells.js';
import { type Entry, isSurely, readEntry } from './entry.js';
import { findLayout, type Layout } from './layout.js';

const SAMPLE_LINES = 100;
/** `#N/A` and `#REF!` are a spreadsheet's errors, not comments. */
const COMMENT_LINE = /^\s*(?:#(?!N\/A|[A-Z/0]+[!?])|\/\/)/;
/** A run of `#` with no words after it pads a prefix. */
const TRAILING_COMMENT = /(?:^| );|\s(?:\/\/|#(?!#)|#+ ?[^#\s,;-])|(?<=^[\d.:/+ -]+)#(?=[a-wyz ])/i;
const EPOCH_TIME = /^1[5-9]\d{8}(?:\d{3})?$/;
/** Two columns named From and To may be a caller and a callee. */
const WIDEST_RANGE_OF_COLUMNS = 1e8;
const COUNTRY = /^(?:[A-Z]{2})?$/i;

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
        yield row.listing
          ? { line: index + 1, listings: [{ ...row.listing, list }] }
          : { line: index + 1, problem: row.problem };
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
    const fraudType = isWebAppRow(cells)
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

function plainCells(line: string, common: Separator | undefined): string[] {
  const commentAt = line.search(TRAILING_COMMENT);
  const text = commentAt < 0 ? line : line.slice(0, commentAt);
  const separator = firstSeparator(text);
  // A URL may hold commas and semicolons of its own.
  const isLoneUrl = separator !== common && URL_SCHEME.test(text) && !/\t|[,;]( |\w+:\/\/)/.test(text);
  const all = splitCells(text, isLoneUrl ? undefined : separator);
  const cells = all.filter(Boolean);
  // A spreadsheet may hold a whole line of the web app's download in one quoted cell.
  const inner = cells.length === 1 && text.includes('"') ? splitCells(cells[0] ?? '', ',') : [];
  return [all, inner].find(isWebAppRow) ?? cells;
}

/** Fraud type, one or two identifiers, origination, destination, and perhaps a peer. */
function isWebAppRow(cells: readonly string[]): boolean {
  const countries = COUNTRY.test(cells[2] ?? '') ? 2 : 3;
  return (
    cells.length > 3 &&
    /^[a-z][\w ]*$/i.test(cells[0] ?? '') &&
    cells.slice(countries, countries + 2).join('') !== '' &&
    [0, 1].every((next) => COUNTRY.test(cells[countries + next] ?? '?'))
  );
}

function namedFraudType(cells: readonly string[]): string | undefined {
  return cells.length > 1 && cells.length < 50 ? cells.map(knownFraudType).find(Boolean) : undefined;
}

function* plainEntries(cells: readonly string[], region: Region | undefined): Generator<Entry> {
  if (isWebAppRow(cells))
    return yield readEntry(cells.slice(1, COUNTRY.test(cells[2] ?? '') ? 2 : 3).join(' - '), region);
  // Beside an identifier, a count or a word is a note on it.
  const hasNotes = cells.length > 1 && cells.length < 6;
  const candidates = hasNotes ? cells.filter((cell) => !/^\d{1,4}$|^[a-z ]+$/i.test(cell)) : cells;
  if (candidates.length <= 1)
    return yield* cells.slice(0, 1).map((cell) => readEntry(candidates[0] ?? cell, region));

  const read = candidates.slice(0, SAMPLE_LINES).map((cell) => ({ cell, entry: readEntry(cell, region) }));
  const hasTimes = !candidates.every((cell) => EPOCH_TIME.test(cell));
  const isNumber = (cell: string, entry: Entry): boolean => isSurely(cell, entry) || /^\d{9,}$/.test(cell);
  const sure = read.flatMap(({ cell, entry }) =>
    Array.isArray(entry) && isNumber(cell, entry) && !(hasTimes && EPOCH_TIME.test(cell)) ? [entry] : [],
  );
  // An email address or a URL after a number or an address is the reporter's, or the report's.
  const isContact = (entry: Identifier[] | undefined): boolean =>
    entry?.some(({ kind }) => isTextual(kind)) ?? false;
  const listed = isContact(sure[0]) ? sure : sure.filter((entry) => !isContact(entry));

  if (candidates.length > SAMPLE_LINES || (cells.length > 2 && 2 * listed.length > cells.length)) {
    for (const cell of cells)
      if (cells.length > 5 || !hasTimes || !EPOCH_TIME.test(cell)) yield readEntry(cell, region);
  } else yield* listed.length > 0 ? listed : read.slice(0, 1).map(({ entry }) => entry);
}

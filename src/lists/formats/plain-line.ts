// A line of a list that has no header: one entry with perhaps some notes, or many entries.
import { isTextual } from '../../identifier/identifier.js';
import { looksLikeIp } from '../../identifier/ip.js';
import type { Region } from '../../identifier/numbering-plans.js';
import { URL_SCHEME } from '../../identifier/web.js';
import { EPOCH_TIME } from '../detect/columns.js';
import { type Entry, isSurely, readEntry } from '../entry.js';
import { firstSeparator, type Separator, splitCells } from './cells.js';

/** A run of `#` with no words after it pads a prefix, and a `#` in a URL starts its fragment. */
const TRAILING_COMMENT = /(?:^| );|\s(?:\/\/|#(?!#)|#+ ?[^#\s,;-])|#(?=[a-wyz ])(?<=^[\d.:/+ -]+#)/i;
const COUNT_OR_WORDS = /^\d{1,4}$|^[a-z ]+$/i;
const COUNTRY = /^(?:[A-Z]{2})?$/i;
/** A line with more cells than this is a list in itself. */
const MOST_CELLS_WITH_NOTES = 100;

export function withoutComment(line: string): string {
  const commentAt = line.search(TRAILING_COMMENT);
  return commentAt < 0 ? line : line.slice(0, commentAt);
}

/** `common` is the separator of the file's other lines. */
export function plainCells(line: string, common: Separator | undefined): string[] {
  const text = withoutComment(line);
  const separator = common === '|' ? common : firstSeparator(text);
  // A URL may hold commas and semicolons of its own.
  const isLoneUrl = separator !== common && URL_SCHEME.test(text) && !/\t|[,;]( |\w+:\/\/)/.test(text);
  const all = splitCells(text, isLoneUrl ? undefined : separator);
  const cells = all.filter(Boolean);
  // A spreadsheet may hold a whole line of the web app's download in one quoted cell.
  const inner = cells.length === 1 && text.includes('"') ? splitCells(cells[0] ?? '', ',') : [];
  return [all, inner].find(webAppIdentifier) ?? all;
}

/** In the web app's download, a line is a fraud type, one or two identifiers, two countries and perhaps a peer. */
export function webAppIdentifier(cells: readonly string[]): string | undefined {
  if (cells.length < 4 || !/^[a-z][\w ]*$/i.test(cells[0] ?? '')) return undefined;
  const end = COUNTRY.test(cells[2] ?? '') ? 2 : 3;
  const countries = cells.slice(end, end + 2);
  const hasCountries =
    countries.length === 2 && countries.some(Boolean) && countries.every((each) => COUNTRY.test(each));
  return hasCountries ? cells.slice(1, end).join(' - ') : undefined;
}

/** Which of a line's filled cells are entries, and not notes. */
export function cellsToList(cells: readonly string[], region: Region | undefined): readonly string[] {
  if (cells.length <= 1 || cells.length > MOST_CELLS_WITH_NOTES) return cells;
  const others = cells.filter((cell) => !EPOCH_TIME.test(cell));
  const candidates = (others.length > 0 ? others : cells).filter((cell) => !COUNT_OR_WORDS.test(cell));
  if (candidates.length <= 1) return [...candidates, ...cells].slice(0, 1);

  const meant = candidates.map((cell) => ({ cell, entry: readEntry(cell, region) })).filter(isMeantAsEntry);
  // An email address or a URL after a number or an address is the reporter's, or the report's.
  const isContact = ({ entry }: { entry: Entry }): boolean =>
    Array.isArray(entry) && entry.some(({ kind }) => isTextual(kind));
  const listed = meant[0] && isContact(meant[0]) ? meant : meant.filter((each) => !isContact(each));

  // Among mostly entries, a cell that is none is a mistake to report, not a note.
  if (cells.length > 2 && 2 * listed.length > cells.length) return cells;
  return listed.length > 0 ? listed.map(({ cell }) => cell) : candidates.slice(0, 1);
}

/** Also true of a damaged address or number, so that it is reported. */
function isMeantAsEntry({ cell, entry }: { cell: string; entry: Entry }): boolean {
  if (Array.isArray(entry)) return isSurely(cell, entry) || /^\d{9,}$/.test(cell);
  return /^\+\d/.test(cell) || (looksLikeIp(cell) && cell.split('.').length > 3);
}

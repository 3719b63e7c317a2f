import type { Region } from '../../identifier/numbering-plans.js';
import { knownFraudType } from '../../listings/fraud-types.js';
import { readEntry } from '../entry.js';
import type { Row } from '../parsed.js';
import { hints, isNamed } from './names.js';

/** Whether cells could be the names of columns, by having nothing of a value in them. */
export function couldBeNames(cells: readonly string[]): boolean {
  const isValue = (cell: string): boolean =>
    /\d{3}|^\s*\d+\s*$|\w\.[a-z]{2}/.test(cell.replace(/e\.?164/i, '')) || knownFraudType(cell) !== undefined;
  return cells.some((cell) => cell.trim()) && !cells.some(isValue);
}

function namesAnIdentifier(cells: readonly string[]): boolean {
  return cells.some((cell) =>
    (['identifier', 'first', 'from', 'prefix'] as const).some((hint) => hints(cell, hint)),
  );
}

/** Finds the header among a file's first rows, or else among the comments above them. `wanted` are declared names. */
export function findHeader(
  rows: readonly Row[],
  comments: readonly Row[],
  wanted: readonly string[],
  region: Region | undefined,
): Row | undefined {
  const holdsWanted = ({ cells }: Row): boolean =>
    wanted.some((name) => cells.some((cell) => isNamed(cell, name)));
  const declared = rows.find(holdsWanted) ?? comments.findLast(holdsWanted);
  if (declared) return declared;

  const firstData = rows.find(({ cells }) => cells.some((cell) => Array.isArray(readEntry(cell, region))));
  const filled = ({ cells }: Row): number => cells.filter(Boolean).length;
  // A first line that is merely wrong must be reported, not passed over as a header.
  const isHeader = (row: Row): boolean => {
    if (!couldBeNames(row.cells)) return false;
    if (
      row.cells.some((cell) => hints(cell, 'identifier')) ||
      (filled(row) > 1 && namesAnIdentifier(row.cells))
    )
      return true;
    if (filled(row) > 1) return rows.some(({ line, cells }) => line > row.line && !couldBeNames(cells));
    return firstData !== undefined && row === rows[0] && /^\p{L}[\p{L}\d_-]*$/u.test(row.cells.join(''));
  };
  // A title fills fewer cells than the header under it.
  const [header] = rows
    .filter((row) => row.line < (firstData?.line ?? Infinity) && isHeader(row))
    .sort(
      (a, b) =>
        filled(b) - filled(a) || Number(namesAnIdentifier(b.cells)) - Number(namesAnIdentifier(a.cells)),
    );
  const width = (firstData ?? rows[0])?.cells.length ?? 0;
  const fitsRows = ({ cells }: Row): boolean =>
    width > 1 && cells.length === width && couldBeNames(cells) && namesAnIdentifier(cells);
  return header ?? comments.findLast(fitsRows);
}

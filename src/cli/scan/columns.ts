import { type ReadOptions, readIdentifier } from '../../identifier/read.js';
import { isSurely } from '../../lists/entry.js';
import { UserError } from '../../runtime/errors.js';
import type { CsvRecord } from './records.js';

export interface Plan {
  /** Rows before it are a title. -1 where the file has no header. */
  readonly headerRow: number;
  readonly width: number;
  readonly columns: readonly { index: number; name: string }[];
}

/** Finds the header and the columns to look up, from the first rows of a file. */
export function planScan(
  sample: readonly CsvRecord[],
  wanted: readonly string[],
  options: ReadOptions,
): Plan {
  const holdsIdentifier = (cell: string): boolean => {
    const reading = readIdentifier(cell.trim(), options);
    return reading.kind !== 'refused' && isSurely(cell.trim(), [reading]);
  };
  const isNamed = (cell: string, name: string): boolean =>
    cell.trim().toLowerCase() === name.trim().toLowerCase();

  const firstData = sample.findIndex(({ cells }) => cells.some(holdsIdentifier));
  const filled = sample
    .slice(0, firstData < 0 ? undefined : firstData)
    .map(({ cells }) =>
      cells.some((cell) => /^\s*\d+\s*$/.test(cell)) ? 0 : cells.filter((cell) => cell.trim()).length,
    );
  const byName = sample.findIndex(({ cells }) =>
    wanted.some((name) => !/^\d+$/.test(name) && cells.some((cell) => isNamed(cell, name))),
  );
  const headerRow = byName >= 0 ? byName : filled.indexOf(Math.max(1, ...filled));
  const header = sample[headerRow]?.cells ?? [];
  const rows = sample.slice(headerRow + 1);
  const width = Math.max(header.length, ...rows.map(({ cells }) => cells.length));
  const all = Array.from({ length: width }, (_, index) => ({
    index,
    name: header[index]?.trim() || String(index + 1),
  }));
  const names = (columns: Plan['columns']): string => columns.map(({ name }) => name).join(', ');

  if (wanted.length > 0) {
    const columns = wanted.flatMap((name) => {
      const named = all.filter((column) => isNamed(column.name, name));
      const found = named.length > 0 ? named : all.filter(({ index }) => String(index + 1) === name);
      if (found.length === 0)
        throw new UserError(`there is no column ${name}: the columns are ${names(all)}`);
      return found;
    });
    return { headerRow, width, columns: [...new Set(columns)] };
  }

  const columns = all.filter(({ index }) => {
    const cells = rows.flatMap(({ cells }) => cells[index]?.trim() || []);
    return cells.filter(holdsIdentifier).length >= Math.max(1, cells.length / 4);
  });
  if (columns.length > 1)
    throw new UserError(`several columns hold identifiers: ${names(columns)}. Choose with --column`);
  if (columns.length === 0) {
    throw new UserError(
      `no column seems to hold identifiers. Choose from ${names(all)} with --column; national numbers need --region`,
    );
  }
  return { headerRow, width, columns };
}

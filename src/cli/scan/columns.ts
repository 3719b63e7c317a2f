import { LONGEST_TEXT, type ReadOptions } from '../../identifier/read.js';
import { describeColumns } from '../../lists/detect/columns.js';
import { couldBeNames } from '../../lists/detect/header.js';
import { isNamed } from '../../lists/detect/names.js';
import { columnsCalled, labelsOf } from '../../lists/detect/plan.js';
import { numberIn } from '../../lists/entry.js';
import { UserError } from '../../runtime/errors.js';
import type { CsvRecord } from './records.js';

/** A line of a web server's log, which starts with the visitor's address. */
const LOG_LINE = /^([\da-f]*[.:][\da-f.:]{2,}) \S+ \S+ \[/i;

export interface Plan {
  /** Rows before it are a title. -1 where the file has no header. */
  readonly headerRow: number;
  readonly width: number;
  readonly columns: readonly { index: number; name: string }[];
  readonly parties: readonly { role: 'caller' | 'callee'; index: number }[];
}

export interface Choice {
  readonly column?: readonly string[];
  readonly caller?: string;
  readonly callee?: string;
}

/** The part of a cell that is looked up. */
function identifierIn(cell: string): string {
  const text = cell.trim();
  return numberIn(text) ?? LOG_LINE.exec(text)?.[1] ?? text;
}

/** Cut one past the limit, so that a longer cell is still refused. */
export function identifierAt(cells: readonly string[], index: number): string {
  return identifierIn(cells[index] ?? '').slice(0, LONGEST_TEXT + 1);
}

/** Finds the header and the columns to look up, from the first rows of a file. */
export function planScan(sample: readonly CsvRecord[], choice: Choice, options: ReadOptions): Plan {
  const { column: looked = [], caller, callee } = choice;
  const wanted = [...looked, caller ?? [], callee ?? []].flat();
  const rows = sample.map(({ cells }, line) => ({ line, cells: cells.map(identifierIn) }));
  const entries = describeColumns([], rows, options).map((column) => column.entries.findIndex(Boolean));
  const firstData = Math.min(...entries.filter((row) => row >= 0));
  const filled = rows
    .slice(0, firstData)
    .map(({ cells }) => (couldBeNames(cells.map(withoutYears)) ? cells.filter(Boolean).length : 0));
  const byName = rows.findIndex(({ cells }) =>
    wanted.some((name) => !/^\d+$/.test(name) && cells.some((cell) => isNamed(cell, name))),
  );
  const headerRow = byName >= 0 ? byName : filled.indexOf(Math.max(1, ...filled));
  const all = describeColumns(rows[headerRow]?.cells ?? [], rows.slice(headerRow + 1), options);

  const holders = all.filter(({ sure, filled }) => sure >= Math.max(1, filled / 4));
  if (wanted.length === 0 && holders.length > 1)
    throw new UserError(`several columns hold identifiers: ${labelsOf(holders)}. Choose with --column`);
  if (wanted.length === 0 && holders.length === 0)
    throw new UserError(
      `no column seems to hold identifiers. Choose from ${labelsOf(all)} with --column; national numbers need --region`,
    );
  const chosen = wanted.length > 0 ? new Set(looked.flatMap((name) => columnsCalled(all, name))) : holders;
  const parties = (['caller', 'callee'] as const).flatMap((role) => {
    const name = choice[role];
    return name === undefined ? [] : { role, index: columnsCalled(all, name)[0]?.index ?? 0 };
  });
  return {
    parties,
    headerRow,
    width: all.length,
    columns: [...chosen].map(({ index, label }) => ({ index, name: label })),
  };
}

/** As in `Cost 2026`. */
function withoutYears(cell: string): string {
  return /\p{L}/u.test(cell) && !/\d{5}/.test(cell) ? cell.replace(/[\d.]/g, '') : cell;
}

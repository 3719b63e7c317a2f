import { hintFor, type Identifier, type TypeHint } from '../../identifier/identifier.js';
import type { Region } from '../../identifier/numbering-plans.js';
import { isCutShort, isSurely, readEntry } from '../entry.js';
import type { Row } from '../parsed.js';
import { hints, shown, typeHintedBy } from './names.js';

export const EPOCH_TIME = /^1[5-9]\d{8}(?:\d{3})?$/;

/** What the first rows hold in one column. */
export interface Column {
  readonly index: number;
  /** Empty where there is no header. */
  readonly name: string;
  /** Its name, or else its number. */
  readonly label: string;
  readonly type: TypeHint | undefined;
  /** By row, with the empty ones. */
  readonly values: readonly string[];
  readonly entries: readonly (Identifier | undefined)[];
  readonly filled: number;
  /** How many cells can be nothing but an identifier. */
  readonly sure: number;
  /** Of most of its entries. */
  readonly family: TypeHint | undefined;
  readonly holdsIdentifiers: boolean;
  readonly holdsTimes: boolean;
  /** Many of its cells can only be the start of a phone number. */
  readonly holdsStarts: boolean;
}

export function describeColumns(
  names: readonly string[],
  rows: readonly Row[],
  { region, type: declaredType }: { region?: Region | undefined; type?: TypeHint | undefined },
): Column[] {
  const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), names.length);
  return Array.from({ length: width }, (_, index) => {
    const name = names[index]?.trim() ?? '';
    const values = rows.map(({ cells }) => cells[index]?.trim() ?? '');
    const filled = values.filter(Boolean);
    const type = declaredType ?? typeHintedBy(name, filled);
    const all = values.map((value) => (value ? readEntry(value, region, type) : undefined));
    const entries = all.map((entry) => (Array.isArray(entry) ? entry[0] : undefined));
    const families = entries.flatMap((entry) => (entry ? hintFor(entry.kind) : []));
    const sure = all.filter((entry, row) => entry && isSurely(values[row] ?? '', entry)).length;
    const isStart = (value: string, row: number): boolean =>
      /^\+?\d{1,6}$/.test(value) ||
      isCutShort(entries[row]) ||
      (/^\d+$/.test(value) && !isSurely(value, all[row] ?? []));
    const starts = values.filter(isStart).length;

    const isTime = filled.length > 0 && filled.every((value) => EPOCH_TIME.test(value));
    const isNamed = hints(name, 'identifier') && !hints(name, 'bystander');
    const leastSure = hints(name, 'bystander') ? 0.8 : 0.25;
    const isEvident = sure > 0 && sure >= leastSure * filled.length && !isTime;
    return {
      index,
      name,
      label: shown(name) || String(index + 1),
      type,
      values,
      entries,
      filled: filled.length,
      sure,
      family: commonest(families),
      holdsIdentifiers: 2 * families.length >= filled.length && (isNamed || isEvident),
      holdsTimes: isTime,
      holdsStarts:
        starts > 0 && 4 * starts >= filled.length && families.every((family) => family === 'phone'),
    };
  });
}

function commonest<T>(items: readonly T[]): T | undefined {
  const count = (item: T): number => items.filter((each) => each === item).length;
  return [...new Set(items)].sort((a, b) => count(b) - count(a))[0];
}

export function isTextualColumn({ family }: Column): boolean {
  return family === 'email' || family === 'url';
}

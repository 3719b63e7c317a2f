// Rows of named fields, from a spreadsheet or from JSON, as cells to list.
import { knownFraudType } from '../../listings/fraud-types.js';
import type { Column } from '../detect/columns.js';
import type { Field, Plan } from '../detect/plan.js';
import { senseReader } from '../detect/senses.js';
import { prefixLengthOf } from '../entry.js';
import type { Declared, Found, Parsed, Row, Sense } from '../parsed.js';
import { mayHaveNotes } from './cells.js';

interface Sheet {
  readonly format: string;
  readonly columns: readonly Column[];
  rows(): Iterable<Row | { readonly line: number; readonly problem: string }>;
  /** In JSON, a row with none of the fields is of another sort, and no mistake. */
  readonly isSparse?: boolean;
  senseOfField?(name: string): Sense | undefined;
}

export function readTable(
  { format, columns, rows, isSparse, senseOfField }: Sheet,
  { fields, doubts }: Plan,
  declared: Declared,
): Parsed {
  const senseOf = senseReader(columns);
  const byField = new Map(fields.map((field) => [field, senseOfField?.(field.column.name)]));
  function* found(): Generator<Found> {
    for (const row of rows()) {
      if ('problem' in row) yield row;
      else {
        const { line, cells } = row;
        const filled = fields.filter(({ column }) => cells[column.index]);
        if (filled.length === 0 && !isSparse) yield { line, problem: 'the identifier column is empty' };
        const fraudType = fraudTypeAmong(cells);
        for (const field of filled) {
          const { column, last, isPrefix } = field;
          const isGuessedRange = last !== undefined && !declared.range;
          const sense = senseOf(cells, byField.get(field) ?? row.sense);
          yield {
            line,
            text: textOf(field, cells),
            type: column.type,
            isPrefix,
            isGuessedRange,
            fraudType,
            sense,
          };
        }
      }
    }
  }
  return { format, fields: fields.map(describe), doubts, found };
}

function describe({ column, last, isPrefix }: Field): string {
  if (!last) return isPrefix ? `${column.label} as prefixes` : column.label;
  const isMask = last.values.some((value) => isMaskFor(column.values.find(Boolean) ?? '', value));
  return `${column.label} ${isMask ? 'with the mask' : 'to'} ${last.label}`;
}

function textOf({ column, last }: Field, cells: readonly string[]): string {
  const [first = '', second] = [cells[column.index], last && cells[last.index]];
  if (!second) return first;
  return isMaskFor(first, second) ? `${first}/${second.replace(/^\//, '')}` : `${first} - ${second}`;
}

/** `255.255.255.255` can also be the last address of a range. */
function isMaskFor(address: string, text: string): boolean {
  return (
    /[.:]/.test(address) &&
    prefixLengthOf(text) !== undefined &&
    (text !== '255.255.255.255' || !/^2[2-5]\d\.|\.0\.0\.0$/.test(address))
  );
}

export function fraudTypeAmong(cells: readonly string[]): string | undefined {
  return mayHaveNotes(cells) ? cells.map(knownFraudType).find(Boolean) : undefined;
}

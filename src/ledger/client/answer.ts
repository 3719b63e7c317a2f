// From the bytes of an answer to its rows.
import type { z } from 'zod';
import { jsonIn } from '../../runtime/json.js';
import { inSlices } from '../../runtime/pacing.js';
import { type Row, readRow, rowsAnswer } from './rows.js';

const ROWS_READ_PER_SLICE = 50;

export interface Answer extends Omit<z.output<typeof rowsAnswer>, 'items'> {
  readonly rows: readonly Row[];
}

/** What is wrong with a body that cannot be read. */
export type Flaw = 'no JSON' | 'unknown shape';
export type Reader<T> = (body: Buffer) => T | Flaw | Promise<T | Flaw>;

export function readerOf<T>(schema: z.ZodType<T>): (body: Buffer) => T | Flaw {
  return (body) => {
    const json = jsonIn(body.toString());
    return json === undefined ? 'no JSON' : (schema.safeParse(json).data ?? 'unknown shape');
  };
}

export async function readAnswer(body: Buffer): Promise<Answer | Flaw> {
  const parsed = readerOf(rowsAnswer)(body);
  if (typeof parsed === 'string') return parsed;
  const { items, ...facts } = parsed;
  const rows: Row[] = [];
  await inSlices(
    items.length,
    (start, end) => rows.push(...items.slice(start, end).map(readRow)),
    ROWS_READ_PER_SLICE,
  );
  return { ...facts, rows };
}

import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import type { Region } from '../identifier/numbering-plans.js';
import { LEDGER, type Listing } from '../listings/listing.js';
import { segmentsOf } from '../listings/segment-writer.js';
import { Table } from '../listings/table.js';
import { breathe } from '../runtime/pacing.js';
import { decodeText } from '../runtime/text.js';
import { type Item, parseList } from './parse-list.js';

const ITEMS_PER_SLICE = 256;
const LISTINGS_PER_SEGMENT = 8192;

export interface LoadedList {
  readonly table: Table;
  readonly entries: number;
  readonly skipped: number;
}

/** The name that a file's listings carry. None may pass for the ledger's. */
export function listName(path: string): string {
  return basename(path) === LEDGER ? `./${LEDGER}` : basename(path);
}

export async function readList(path: string, region: Region | undefined): Promise<Generator<Item>> {
  let text = '';
  for await (const part of decodeText(createReadStream(path))) text += part;
  return parseList(text.replace(/^\ufeff/, ''), listName(path), region);
}

/** Indexes a list file, a little at a time so that lookups go on. */
export async function loadList(
  path: string,
  region: Region | undefined,
  now: number,
  onProblem: (line: number, cause: string) => void,
): Promise<LoadedList> {
  let table = Table.EMPTY;
  let batch: Listing[] = [];
  let entries = 0;
  let skipped = 0;
  for (const item of await readList(path, region)) {
    if ('problem' in item) {
      skipped++;
      onProblem(item.line, item.problem);
    } else {
      entries++;
      batch.push(...item.listings);
    }
    if ((entries + skipped) % ITEMS_PER_SLICE === 0) await breathe();
    if (batch.length >= LISTINGS_PER_SEGMENT)
      [table, batch] = [await table.plus(await segmentsOf(batch), now), []];
  }
  table = await table.plus(await segmentsOf(batch), now);
  return { table: await table.folded(now), entries, skipped };
}

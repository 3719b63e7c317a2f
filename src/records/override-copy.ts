// The overrides in force, as tables and as a file. Neither needs the database.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { type Override, overrideAnswer } from '../api/records.js';
import { knownFraudType } from '../listings/fraud-types.js';
import { type Listing, localListing, NEVER } from '../listings/listing.js';
import { segmentsOf } from '../listings/sorter.js';
import type { Tables } from '../listings/source.js';
import { Table } from '../listings/table.js';
import { readEntry } from '../lists/entry.js';
import { unlessMissing } from '../runtime/errors.js';
import { replaceFile } from '../runtime/files.js';
import { inSlices } from '../runtime/pacing.js';

const LIST = 'overrides';
const copy = z.object({ format: z.literal(1), overrides: z.array(overrideAnswer) });

const pathIn = (directory: string): string => join(directory, 'overrides.json');

export async function readCopy(directory: string): Promise<Override[] | undefined> {
  const text = await unlessMissing(readFile(pathIn(directory), 'utf8'));
  return text === undefined ? undefined : copy.parse(JSON.parse(text)).overrides;
}

export function writeCopy(directory: string, overrides: readonly Override[], suffix = ''): Promise<void> {
  return replaceFile(pathIn(directory) + suffix, [JSON.stringify({ format: 1, overrides })]);
}

export function inForceAt(now: number, overrides: readonly Override[] = []): Override[] {
  return overrides.filter(({ expiresAt }) => !expiresAt || Date.parse(expiresAt) > now);
}

/** For a service that keeps no records. */
export async function doubtsAboutCopy(directory: string, now: number): Promise<string[]> {
  const { length } = inForceAt(now, await readCopy(directory).catch(() => undefined));
  return length > 0
    ? [`DATA_DIR holds overrides (${length}) that do not act, because ADMIN_KEYS is not set`]
    : [];
}

export function listingsOf({ id, type, fraudType, expiresAt }: Override): Listing[] {
  const entry = readEntry(id, undefined, type);
  const end = expiresAt ? Math.ceil(Date.parse(expiresAt) / 1000) : NEVER;
  const known = fraudType ? (knownFraudType(fraudType) ?? fraudType) : undefined;
  return (Array.isArray(entry) ? entry : []).map((each) => ({
    ...localListing(each, LIST, known),
    expiresAt: end,
  }));
}

export async function tablesOf(overrides: readonly Override[]): Promise<Tables> {
  const listings = { allow: [] as Listing[], block: [] as Listing[] };
  const add = (start: number, end: number): void => {
    for (const override of overrides.slice(start, end))
      listings[override.action].push(...listingsOf(override));
  };
  await inSlices(overrides.length, add, 64);
  const tableOf = async (of: Listing[]): Promise<Table[]> =>
    of.length > 0 ? [await Table.EMPTY.plus(await segmentsOf(of), 0)] : [];
  return { blockTables: await tableOf(listings.block), allowTables: await tableOf(listings.allow) };
}

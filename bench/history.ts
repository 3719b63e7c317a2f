// Searches of the history, in SQLite or in the empty PostgreSQL that BENCH_DB_URL names.
import { join } from 'node:path';
import { Pool } from 'pg';
import { connect, type Place } from '../dist/records/sql/connect.js';
import { answerOf, type Entry, search, write } from '../dist/records/sql/history-store.js';
import type { Database } from '../dist/records/sql/tables.js';
import { idAt } from '../dist/screening/screen.js';
import { interleaved, type Plan, reportRatio } from './report.js';
import type { Stage } from './stage.js';

const BATCH = 1000;
const SEARCHES = 300;
const START = Date.UTC(2026, 0);

function entryAt(index: number): Entry {
  const parties = [index >> 1, index + 1e8].map((each) => `phone:${440e9 + ((each * 7919) % 1e9)}`);
  const [time, ref] = [START + index, `${((index * 7919) % 1e9).toString(36)}@sbc.example`];
  const rest = {
    key: 'sbc',
    policy: 'inbound',
    mode: 'enforce',
    cause: ['listed', ''],
    bytes: 1000,
  } as const;
  return { ...rest, id: `${idAt(time)}-0`, time, ref, parties, answer: 'x'.repeat(600) };
}

/** A database of its own, or in PostgreSQL a schema. */
async function placeFor(name: string, stage: Stage): Promise<Place> {
  const { BENCH_DB_URL } = process.env;
  if (!BENCH_DB_URL) return { path: join(stage.directory, `${name}.sqlite`) };
  const pool = new Pool({ connectionString: BENCH_DB_URL });
  await pool.query(`create schema ${name}`).finally(() => pool.end());
  const url = new URL(BENCH_DB_URL);
  url.searchParams.set('options', `-c search_path=${name}`);
  return { url: url.href };
}

async function filled(place: Place, count: number): Promise<Database> {
  const database = await connect(place);
  for (let written = 0; written < count; written += BATCH)
    await write(
      database,
      Array.from({ length: BATCH }, (_, index) => entryAt(written + index)),
    );
  return database;
}

async function first(database: Database, filter: object): Promise<unknown> {
  return (await search(database, { ...filter, from: '', before: '~', limit: 50 }))[0];
}

const FINDERS: Record<string, (database: Database, entry: Entry) => Promise<unknown>> = {
  party: (database, { parties }) => first(database, { parties: parties.slice(0, 1) }),
  ref: (database, { ref }) => first(database, { ref }),
  id: (database, { id }) => answerOf(database, id),
};

export async function history(stage: Stage, { listings, rounds }: Plan): Promise<void> {
  const small = await filled(await placeFor('few', stage), listings / 10);
  const large = await filled(await placeFor('many', stage), listings);
  let asked = 0;
  for (const [by, find] of Object.entries(FINDERS)) {
    const timer = (database: Database, count: number) => async (): Promise<number> => {
      const startedAt = performance.now();
      for (let turn = 0; turn < SEARCHES; turn++)
        if (!(await find(database, entryAt((asked++ * 104_729) % count))))
          throw new Error('a decision was not found');
      return (performance.now() - startedAt) / SEARCHES;
    };
    const { few, many } = await interleaved(rounds, {
      few: timer(small, listings / 10),
      many: timer(large, listings),
    });
    reportRatio(`ten times the history: a search by ${by}`, many, few, { atMost: 2 }, 'ms');
  }
  for (const { db } of [small, large]) await db.destroy();
}

// Searches of the history, in SQLite or in the empty PostgreSQL that BENCH_DB_URL names.
import { join } from 'node:path';
import { connect } from '../dist/records/sql/connect.js';
import { answerOf, type Entry, search, write } from '../dist/records/sql/history-store.js';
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

export async function history(stage: Stage, { listings, rounds }: Plan): Promise<void> {
  const database = await connect({
    url: process.env.BENCH_DB_URL,
    path: join(stage.directory, 'records.sqlite'),
  });
  let [written, asked] = [0, 0];
  const timesAt = async (count: number): Promise<Record<'party' | 'ref' | 'id', number>> => {
    for (; written < count; written += BATCH)
      await write(
        database,
        Array.from({ length: BATCH }, (_, index) => entryAt(written + index)),
      );
    const timer = (find: (entry: Entry) => Promise<unknown>) => async (): Promise<number> => {
      const startedAt = performance.now();
      for (let turn = 0; turn < SEARCHES; turn++)
        if (!(await find(entryAt((asked++ * 104_729) % written))))
          throw new Error('a decision was not found');
      return (performance.now() - startedAt) / SEARCHES;
    };
    const first = async (filter: object): Promise<unknown> =>
      (await search(database, { ...filter, from: '', before: '~', limit: 50 }))[0];
    return interleaved(rounds, {
      party: timer(({ parties }) => first({ parties: parties.slice(0, 1) })),
      ref: timer(({ ref }) => first({ ref })),
      id: timer(({ id }) => answerOf(database, id)),
    });
  };
  const [few, many] = [await timesAt(listings / 10), await timesAt(listings)];
  await database.db.destroy();
  for (const by of ['party', 'ref', 'id'] as const)
    reportRatio(`ten times the history: a search by ${by}`, many[by], few[by], { atMost: 2 }, 'ms');
}

import { type Kysely, sql } from 'kysely';
import type { DecisionCounts } from '../../api/records.js';
import { type Database, inTurn, type Tables } from './tables.js';

const HOUR = 3_600_000;
const ROWS_PER_STATEMENT = 1000;
const CAUSES_SHOWN = 10;
const FEW_BLOCKS = 10;

export interface Entry {
  readonly id: string;
  readonly time: number;
  readonly key: string;
  readonly policy: string;
  readonly mode: 'enforce' | 'monitor';
  readonly ref: string | null;
  /** What a search for a party finds it by. */
  readonly parties: readonly string[];
  /** A listing with its list, or else a reason with an empty one. */
  readonly cause: readonly [cause: string, list: string];
  /** About what it takes on disk, with its indexes. */
  readonly bytes: number;
  readonly answer: string;
}

export interface Search {
  readonly parties?: readonly string[] | undefined;
  readonly ref?: string | undefined;
  readonly key?: string | undefined;
  readonly policy?: string | undefined;
  /** Ids sort by time. The first counts in, and the second does not. */
  readonly from: string;
  readonly before: string;
  readonly limit: number;
}

type Db = Kysely<Tables>;

/** Writing an entry again changes nothing, so a batch whose fate is unknown can be tried again. */
export function write(database: Database, entries: readonly Entry[]): Promise<void> {
  return inTurn(database, 'history', async (db) => {
    const rows = entries.map(({ id, key, policy, ref, bytes, answer }) => ({
      id,
      key_name: key,
      policy,
      ref,
      bytes,
      answer,
    }));
    const inserted = await db
      .insertInto('decisions')
      .values(rows)
      .onConflict((conflict) => conflict.doNothing())
      .returning('id')
      .execute();
    const ids = new Set(inserted.map(({ id }) => id));
    const added = entries.filter(({ id }) => ids.has(id));
    if (added.length === 0) return;
    const parties = added.flatMap(({ id, parties }) => parties.map((party) => ({ party, decision_id: id })));
    for (let start = 0; start < parties.length; start += ROWS_PER_STATEMENT)
      await db
        .insertInto('decision_parties')
        .values(parties.slice(start, start + ROWS_PER_STATEMENT))
        .execute();

    const hourOf = ({ time }: Entry): number => time - (time % HOUR);
    await addUp(
      db,
      'decision_hours',
      'count',
      added.map((entry) => [{ hour: hourOf(entry), policy: entry.policy, mode: entry.mode }, 1]),
    );
    await addUp(
      db,
      'decision_causes',
      'count',
      added.map((entry) => [{ hour: hourOf(entry), cause: entry.cause[0], list: entry.cause[1] }, 1]),
    );
    await addUp(
      db,
      'decision_usage',
      'bytes',
      added.map(({ key, bytes }) => [{ key_name: key }, bytes]),
    );
  });
}

/** Adds each amount to the column `total` of the row that has its key. */
async function addUp(
  db: Db,
  table: keyof Tables,
  total: string,
  amounts: readonly [key: Record<string, string | number>, amount: number][],
): Promise<void> {
  const sums = new Map<string, number>();
  for (const [key, amount] of amounts) {
    const name = JSON.stringify(Object.values(key));
    sums.set(name, (sums.get(name) ?? 0) + amount);
  }
  const keys = sql.join(Object.keys(amounts[0]?.[0] ?? {}).map((column) => sql.ref(column)));
  const rows = [...sums].map(([name, sum]) => sql`(${sql.join([...(JSON.parse(name) as unknown[]), sum])})`);
  await sql`insert into ${sql.table(table)} (${keys}, ${sql.ref(total)}) values ${sql.join(rows)} on conflict (${keys})
    do update set ${sql.ref(total)} = ${sql.ref(`${table}.${total}`)} + ${sql.ref(`excluded.${total}`)}`.execute(
    db,
  );
}

export async function answerOf({ db }: Database, id: string): Promise<string | undefined> {
  return (await db.selectFrom('decisions').select('answer').where('id', '=', id).executeTakeFirst())?.answer;
}

/** Newest first. Each party has a query of its own, which an index answers in order, however often it was blocked. */
export async function search(
  { db }: Database,
  { parties, ref, key, policy, from, before, limit }: Search,
): Promise<{ id: string; answer: string }[]> {
  const filters = Object.entries({ ref, key_name: key, policy }).filter(([, value]) => value !== undefined);
  const found = new Map<string, string>();
  for (const party of parties ?? [undefined]) {
    const id = sql.ref(party === undefined ? 'id' : 'decision_id');
    const source =
      party === undefined
        ? sql`decisions where`
        : sql`decision_parties join decisions on id = decision_id where party = ${party} and`;
    const conditions = [
      sql`${id} >= ${from}`,
      sql`${id} < ${before}`,
      ...filters.map(([column, value]) => sql`${sql.ref(column)} = ${value}`),
    ];
    const query = sql<{
      id: string;
      answer: string;
    }>`select id, answer from ${source} ${sql.join(conditions, sql` and `)} order by ${id} desc limit ${sql.lit(limit)}`;
    for (const row of (await query.execute(db)).rows) found.set(row.id, row.answer);
  }
  return [...found]
    .sort(([a], [b]) => (a < b ? 1 : -1))
    .slice(0, limit)
    .map(([id, answer]) => ({ id, answer }));
}

export async function counts({ db }: Database, since: number): Promise<DecisionCounts> {
  const firstHour = since - (since % HOUR);
  const hours = await db
    .selectFrom('decision_hours')
    .selectAll()
    .where('hour', '>=', firstHour)
    .orderBy('hour')
    .orderBy('policy')
    .orderBy('mode')
    .execute();
  const causes = await db
    .selectFrom('decision_causes')
    .select(['cause', 'list', ({ fn }) => fn.sum('count').as('total')])
    .where('hour', '>=', firstHour)
    .groupBy(['cause', 'list'])
    .orderBy('total', 'desc')
    .orderBy('cause')
    .limit(sql.lit(CAUSES_SHOWN))
    .execute();
  return {
    hours: hours.map(({ hour, policy, mode, count }) => ({
      hour: new Date(Number(hour)).toISOString(),
      policy,
      mode,
      count: Number(count),
    })),
    causes: causes.map(({ cause, list, total }) => ({ cause, list: list || null, count: Number(total) })),
  };
}

/** Deletes one batch of what is older than `time`, which `id` stands for. Tells whether there may be more. */
export function deleteOld(database: Database, id: string, time: number): Promise<boolean> {
  return inTurn(database, 'history', async (db) => {
    for (const table of ['decision_hours', 'decision_causes'] as const)
      await db
        .deleteFrom(table)
        .where('hour', '<=', time - HOUR)
        .execute();
    const old = await db
      .selectFrom('decisions')
      .select(['id', 'key_name', 'bytes'])
      .where('id', '<', id)
      .orderBy('id')
      .limit(sql.lit(ROWS_PER_STATEMENT))
      .execute();
    await remove(db, old);
    return old.length === ROWS_PER_STATEMENT;
  });
}

/** Past the limit, deletes the oldest of the key that holds most, so that one caller's flood spares the others. Gives how many. */
export function makeRoom(database: Database, mostBytes: number): Promise<number> {
  return inTurn(database, 'history', async (db) => {
    const usage = await db.selectFrom('decision_usage').selectAll().orderBy('bytes', 'desc').execute();
    let excess = usage.reduce((sum, { bytes }) => sum + Number(bytes), -mostBytes);
    if (!usage[0] || excess <= 0) return 0;
    const oldest = await db
      .selectFrom('decisions')
      .select(['id', 'key_name', 'bytes'])
      .where('key_name', '=', usage[0].key_name)
      .orderBy('id')
      .limit(sql.lit(ROWS_PER_STATEMENT))
      .execute();
    const victims = oldest.filter(({ bytes }) => {
      excess -= bytes;
      return excess + bytes > 0;
    });
    await remove(db, victims);
    // A flood of different listings would grow this table in their place.
    const time = Number.parseInt(victims.at(-1)?.id ?? '0', 36);
    await db
      .deleteFrom('decision_causes')
      .where('hour', '<=', time)
      .where('count', '<', FEW_BLOCKS)
      .execute();
    return victims.length;
  });
}

async function remove(
  db: Db,
  rows: readonly { id: string; key_name: string; bytes: number }[],
): Promise<void> {
  if (rows.length === 0) return;
  const ids = rows.map(({ id }) => id);
  await db.deleteFrom('decision_parties').where('decision_id', 'in', ids).execute();
  await db.deleteFrom('decisions').where('id', 'in', ids).execute();
  await addUp(
    db,
    'decision_usage',
    'bytes',
    rows.map(({ key_name, bytes }) => [{ key_name }, -bytes]),
  );
}

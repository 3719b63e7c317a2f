// The tables, which are a stored format: docs/snapshot.md describes them. Times are milliseconds since 1970.
import { type ColumnType, type Kysely, sql } from 'kysely';

/** PostgreSQL's driver gives 64 bits as text. */
type Big = ColumnType<number | string, number, number>;
type BigOrNull = ColumnType<number | string | null, number | null, number | null>;

export interface Tables {
  records_meta: { name: 'format' | 'overrides_revision'; value: string };
  decisions: {
    id: string;
    key_name: string;
    policy: string;
    ref: string | null;
    bytes: number;
    answer: string;
  };
  decision_parties: { party: string; decision_id: string };
  decision_usage: { key_name: string; bytes: Big };
  decision_hours: { hour: Big; policy: string; mode: 'enforce' | 'monitor'; count: Big };
  decision_causes: { hour: Big; cause: string; list: string; count: Big };
  overrides: {
    id: string;
    identifier: string;
    type: 'ip' | 'phone' | 'imei' | 'email' | 'url';
    action: 'allow' | 'block';
    note: string;
    fraud_type: string | null;
    decision_id: string | null;
    created_by: string;
    created_at: Big;
    expires_at: BigOrNull;
    ended_by: string | null;
    ended_at: BigOrNull;
  };
}

export interface Database {
  readonly db: Kysely<Tables>;
  readonly isPostgres: boolean;
}

/** Each makes the next format. Never change one that has been released. `ID` is text that sorts by its bytes. */
const MIGRATIONS: readonly (readonly string[])[] = [
  [
    'create table decisions (id ID primary key, key_name text not null, policy text not null, ref text, bytes integer not null, answer text not null)',
    'create index decisions_by_key on decisions (key_name, id)',
    'create index decisions_by_policy on decisions (policy, id)',
    'create index decisions_by_ref on decisions (ref, id) where ref is not null',
    'create table decision_parties (party text not null, decision_id ID not null, primary key (party, decision_id))',
    'create index decision_parties_by_decision on decision_parties (decision_id)',
    'create table decision_usage (key_name text primary key, bytes bigint not null)',
    'create table decision_hours (hour bigint not null, policy text not null, mode text not null, count bigint not null, primary key (hour, policy, mode))',
    'create table decision_causes (hour bigint not null, cause text not null, list text not null, count bigint not null, primary key (hour, cause, list))',
    `create table overrides (id ID primary key, identifier text not null, type text not null, action text not null,
      note text not null, fraud_type text, decision_id text, created_by text not null, created_at bigint not null,
      expires_at bigint, ended_by text, ended_at bigint)`,
    `insert into records_meta values ('overrides_revision', '')`,
  ],
];

const LOCKS = { schema: 7_245_001, history: 7_245_002, overrides: 7_245_003 };

/** A transaction that replicas take in turn. SQLite has one writer anyway. */
export function inTurn<T>(
  { db, isPostgres }: Database,
  lock: keyof typeof LOCKS,
  work: (db: Kysely<Tables>) => Promise<T>,
): Promise<T> {
  return db.transaction().execute(async (transaction) => {
    if (isPostgres) await sql`select pg_advisory_xact_lock(${sql.lit(LOCKS[lock])})`.execute(transaction);
    return work(transaction);
  });
}

export function migrate(database: Database): Promise<void> {
  return inTurn(database, 'schema', async (db) => {
    await sql`create table if not exists records_meta (name text primary key, value text not null)`.execute(
      db,
    );
    const row = await db
      .selectFrom('records_meta')
      .select('value')
      .where('name', '=', 'format')
      .executeTakeFirst();
    const format = Number(row?.value ?? 0);
    if (format > MIGRATIONS.length)
      throw new Error(`it has format ${format}, from a newer release; this one reads ${MIGRATIONS.length}`);
    if (format === MIGRATIONS.length) return;
    for (const statement of MIGRATIONS.slice(format).flat())
      await sql
        .raw(statement.replaceAll(' ID ', database.isPostgres ? ' text collate "C" ' : ' text '))
        .execute(db);
    const value = String(MIGRATIONS.length);
    await db
      .insertInto('records_meta')
      .values({ name: 'format', value })
      .onConflict((conflict) => conflict.column('name').doUpdateSet({ value }))
      .execute();
  });
}

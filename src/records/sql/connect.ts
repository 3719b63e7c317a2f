import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Dialect, Kysely, PostgresDialect, type SqliteDatabase, SqliteDialect } from 'kysely';
import { type Database, migrate, type Tables } from './tables.js';

/** With neither, the database is in memory. */
export interface Place {
  readonly url?: string | undefined;
  readonly path?: string | undefined;
}

const CONNECT_TIMEOUT = 2000;
const QUERY_TIMEOUT = 10_000;

export async function connect(place: Place): Promise<Database> {
  const dialect = place.url ? await postgres(place.url) : await sqlite(place.path);
  const database = { db: new Kysely<Tables>({ dialect }), isPostgres: place.url !== undefined };
  await migrate(database).catch(async (error: unknown) => {
    await database.db.destroy();
    throw error;
  });
  return database;
}

async function postgres(connectionString: string): Promise<Dialect> {
  const { Pool } = await import('pg');
  const pool = new Pool({
    connectionString,
    max: 4,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    query_timeout: QUERY_TIMEOUT,
    // A replica that freezes in mid-write must not hold the lock against the others.
    idle_in_transaction_session_timeout: QUERY_TIMEOUT,
    keepAlive: true,
  });
  // A lost connection also fails its query, which is where it is reported.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  return new PostgresDialect({ pool });
}

async function sqlite(path: string | undefined): Promise<Dialect> {
  const { default: Libsql } = await import('libsql');
  if (path) {
    mkdirSync(dirname(path), { recursive: true });
    // It holds who called whom, so it is made for its owner alone.
    closeSync(openSync(path, 'a', 0o600));
  }
  const database = new Libsql(path ?? ':memory:');
  database.exec(
    'pragma busy_timeout = 2000; pragma journal_mode = wal; pragma synchronous = full; pragma secure_delete = on',
  );
  return new SqliteDialect({ database: database as unknown as SqliteDatabase });
}

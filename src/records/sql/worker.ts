// The thread that talks to the database. SQLite blocks while it works, and none of this code is loaded elsewhere.
import { workerData } from 'node:worker_threads';
import { serveJobs } from '../../runtime/thread.js';
import { connect, type Place } from './connect.js';
import * as history from './history-store.js';
import * as overrides from './override-store.js';
import type { Database } from './tables.js';

const STORE = { ...history, ...overrides, close: ({ db }: Database): Promise<void> => db.destroy() };

export type Store = typeof STORE;
export type StoreJobs = { ask: typeof ask };

let opening: Promise<Database> | undefined;

async function ask(method: keyof Store, values: readonly unknown[]): Promise<unknown> {
  opening ??= connect(workerData as Place).catch((error: unknown) => {
    opening = undefined;
    throw error;
  });
  const run = STORE[method] as (database: Database, ...values: readonly unknown[]) => Promise<unknown>;
  return run(await opening, ...values);
}

serveJobs({ ask });

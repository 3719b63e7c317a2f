// The thread that talks to the database. SQLite blocks while it works, and none of this code is loaded elsewhere.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../runtime/errors.js';
import { connect, type Place } from './connect.js';
import * as history from './history-store.js';
import * as overrides from './override-store.js';
import type { Database } from './tables.js';

const STORE = { ...history, ...overrides, close: ({ db }: Database): Promise<void> => db.destroy() };

export type Store = typeof STORE;

export interface Question {
  readonly number: number;
  readonly method: keyof Store;
  readonly values: readonly unknown[];
}

export type Answer = { readonly number: number } & (
  | { readonly result: unknown }
  | { readonly error: string }
);

let opening: Promise<Database> | undefined;

async function answer({ number, method, values }: Question): Promise<Answer> {
  try {
    opening ??= connect(workerData as Place).catch((error: unknown) => {
      opening = undefined;
      throw error;
    });
    const run = STORE[method] as (database: Database, ...values: readonly unknown[]) => Promise<unknown>;
    return { number, result: await run(await opening, ...values) };
  } catch (error) {
    return { number, error: messageOf(error) };
  }
}

parentPort?.on(
  'message',
  (question: Question) => void answer(question).then((reply) => parentPort?.postMessage(reply)),
);

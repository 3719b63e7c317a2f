import { messageOf } from '../runtime/errors.js';
import { within } from '../runtime/pacing.js';
import { Thread } from '../runtime/thread.js';
import type { Place } from './sql/connect.js';
import type { Store, StoreJobs } from './sql/worker.js';

type Values<Method extends keyof Store> =
  Parameters<Store[Method]> extends [unknown, ...infer Rest] ? Rest : never;
type Result<Method extends keyof Store> = Awaited<ReturnType<Store[Method]>>;

const TIMEOUT = 5000;
/** A database that stands still must not make questions pile up. */
const MOST_WAITING = 200;

export class DatabaseError extends Error {}

/** The database, by way of its thread. */
export class DatabaseThread {
  private readonly thread: Thread<StoreJobs>;
  private isClosed = false;

  constructor(place: Place) {
    this.thread = new Thread(new URL('sql/worker.js', import.meta.url), { workerData: place });
  }

  async ask<Method extends keyof Store>(method: Method, ...values: Values<Method>): Promise<Result<Method>> {
    if (this.isClosed || this.thread.waiting >= MOST_WAITING)
      throw new DatabaseError(this.isClosed ? 'the service is stopping' : 'the database is too slow');
    const answering = this.thread.run('ask', [method, values]).then(
      (result) => ({ result: result as Result<Method> }),
      (error: unknown) => {
        throw new DatabaseError(`the database failed: ${messageOf(error)}`);
      },
    );
    const answer = await within(TIMEOUT, answering);
    if (!answer) throw new DatabaseError(`the database did not answer in ${TIMEOUT / 1000} s`);
    return answer.result;
  }

  async close(): Promise<void> {
    const closing = this.thread.isRunning ? this.ask('close').catch(() => undefined) : Promise.resolve();
    this.isClosed = true;
    await within(1000, closing);
    await this.thread.end();
  }
}

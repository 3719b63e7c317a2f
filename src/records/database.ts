import { Worker } from 'node:worker_threads';
import { messageOf } from '../runtime/errors.js';
import { within } from '../runtime/pacing.js';
import type { Place } from './sql/connect.js';
import type { Answer, Question, Store } from './sql/worker.js';

type Values<Method extends keyof Store> =
  Parameters<Store[Method]> extends [unknown, ...infer Rest] ? Rest : never;
type Result<Method extends keyof Store> = Awaited<ReturnType<Store[Method]>>;

const TIMEOUT = 5000;
/** A database that stands still must not make questions pile up. */
const MOST_WAITING = 200;

export class DatabaseError extends Error {}

/** The database, by way of its thread, which is started again if it dies. */
export class DatabaseThread {
  private worker: Worker | undefined;
  private isClosed = false;
  private asked = 0;
  private readonly waiting = new Map<number, (answer: Answer) => void>();

  constructor(private readonly place: Place) {}

  async ask<Method extends keyof Store>(method: Method, ...values: Values<Method>): Promise<Result<Method>> {
    if (this.isClosed || this.waiting.size >= MOST_WAITING)
      throw new DatabaseError(this.isClosed ? 'the service is stopping' : 'the database is too slow');
    const question: Question = { number: this.asked++, method, values };
    const answering = new Promise<Answer>((resolve) => this.waiting.set(question.number, resolve));
    this.worker ??= this.start();
    this.worker.postMessage(question);
    const answer = await within(TIMEOUT, answering);
    if (!answer) throw new DatabaseError(`the database did not answer in ${TIMEOUT / 1000} s`);
    if ('error' in answer) throw new DatabaseError(`the database failed: ${answer.error}`);
    return answer.result as Result<Method>;
  }

  async close(): Promise<void> {
    const closing = this.worker && this.ask('close').catch(() => undefined);
    this.isClosed = true;
    await within(1000, Promise.resolve(closing));
    await this.worker?.terminate();
  }

  private start(): Worker {
    // The program's own flags, such as --input-type, would stop a worker.
    const worker = new Worker(new URL('sql/worker.js', import.meta.url), {
      workerData: this.place,
      execArgv: [],
    });
    let cause = 'its thread has ended';
    worker.on('message', (answer: Answer) => {
      this.waiting.get(answer.number)?.(answer);
      this.waiting.delete(answer.number);
    });
    worker.on('error', (error) => {
      cause = messageOf(error);
    });
    return worker.on('exit', () => {
      this.worker = undefined;
      for (const [number, settle] of this.waiting) settle({ number, error: cause });
      this.waiting.clear();
    });
  }
}

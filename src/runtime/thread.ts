// A worker thread that runs named jobs, from both ends.
import { setPriority } from 'node:os';
import { parentPort, Worker, type WorkerOptions } from 'node:worker_threads';
import { messageOf, UserError } from './errors.js';

const LOW_PRIORITY = 10;

type Jobs = Record<string, (...values: never[]) => unknown>;

interface Question {
  readonly number: number;
  readonly job: string;
  readonly values: readonly unknown[];
}

type Answer = { readonly number: number } & (
  | { readonly result: unknown }
  | { readonly error: string; readonly isUsers: boolean }
);

/** The thread ended before it answered. */
export class ThreadLost extends Error {
  constructor(
    cause: string,
    /** Its code had loaded, so the job may be the cause. */
    readonly hadStarted: boolean,
  ) {
    super(cause);
  }
}

/** It starts with the first job, and again with the next if it has ended. */
export class Thread<Of extends Jobs> {
  private running:
    | { readonly worker: Worker; readonly settlers: Map<number, (answer: Answer | ThreadLost) => void> }
    | undefined;
  private asked = 0;

  constructor(
    private readonly script: URL,
    private readonly options: WorkerOptions = {},
  ) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  get waiting(): number {
    return this.running?.settlers.size ?? 0;
  }

  async run<Job extends keyof Of & string>(
    job: Job,
    values: Parameters<Of[Job]>,
  ): Promise<Awaited<ReturnType<Of[Job]>>> {
    this.running ??= this.start();
    const { worker, settlers } = this.running;
    const question: Question = { number: this.asked++, job, values };
    worker.postMessage(question);
    const answer = await new Promise<Answer | ThreadLost>((settle) => settlers.set(question.number, settle));
    if (answer instanceof ThreadLost) throw answer;
    if ('error' in answer) throw answer.isUsers ? new UserError(answer.error) : new Error(answer.error);
    return answer.result as Awaited<ReturnType<Of[Job]>>;
  }

  /** Its whole heap goes back to the system. */
  async end(): Promise<void> {
    const worker = this.running?.worker;
    this.running = undefined;
    await worker?.terminate();
  }

  private start(): NonNullable<typeof this.running> {
    let worker: Worker;
    try {
      // The program's own flags, such as --input-type, would stop a worker.
      worker = new Worker(this.script, { ...this.options, execArgv: [] });
    } catch (error) {
      throw new ThreadLost(messageOf(error), false);
    }
    const settlers = new Map<number, (answer: Answer | ThreadLost) => void>();
    let [cause, hasStarted] = ['its thread has ended', false];
    worker.on('message', (answer: Answer | 'started') => {
      hasStarted = true;
      if (answer === 'started') return;
      settlers.get(answer.number)?.(answer);
      settlers.delete(answer.number);
    });
    worker.on('error', (error) => {
      cause = messageOf(error);
    });
    worker.on('exit', () => {
      if (this.running?.worker === worker) this.running = undefined;
      for (const settle of settlers.values()) settle(new ThreadLost(cause, hasStarted));
    });
    return { worker, settlers };
  }
}

/** In the thread. Only Linux gives each thread a priority of its own. */
export function giveWayToServing(): void {
  try {
    if (process.platform === 'linux') setPriority(LOW_PRIORITY);
  } catch {
    // It is lower already.
  }
}

/** In the thread. `buffersOf` names what a result hands over with no copy. */
export function serveJobs<Of extends Jobs>(
  jobs: Of,
  buffersOf: (result: Awaited<ReturnType<Of[keyof Of]>>) => ArrayBuffer[] = () => [],
): void {
  parentPort?.on('message', async ({ number, job, values }: Question) => {
    try {
      const result = (await jobs[job]?.(...(values as never[]))) as Parameters<typeof buffersOf>[0];
      parentPort?.postMessage({ number, result } satisfies Answer, buffersOf(result));
    } catch (error) {
      parentPort?.postMessage({
        number,
        error: messageOf(error),
        isUsers: error instanceof UserError,
      } satisfies Answer);
    }
  });
  parentPort?.postMessage('started');
}

import { messageOf } from '../../runtime/errors.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Reader } from './answer.js';
import { exchange, type Outgoing, type Reply, type Watcher } from './exchange.js';
import { Holds, type RouteName } from './holds.js';

const USUAL_MOST_BYTES = 4 * 2 ** 20;

export class LedgerError extends Error {
  constructor(
    message: string,
    /** Absent where no whole answer came. */
    readonly status?: number,
    /** False where the ledger surely sent no rows. */
    readonly mayHaveCharged: boolean = false,
  ) {
    super(message);
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof LedgerError && error.status === status;
}

export interface Call<T> {
  readonly path: string;
  readonly route?: RouteName;
  /** What reads the body, or what makes the whole exchange itself. */
  readonly read: Reader<T> | { exchange(outgoing: Outgoing, watcher: Watcher): Promise<Reply<T>> };
  readonly method?: 'POST' | 'PATCH';
  readonly token?: string;
  readonly body?: object;
  readonly timeout?: number;
  readonly mostBytes?: number;
}

/** Calls the ledger when it allows, and names what is wrong with an answer. */
export class Transport {
  private readonly holds = new Holds();
  /** How far the `Date` of the last answer was ahead of the steady clock. */
  private ledgerAhead: number | undefined;
  private readonly inFlight = new Set<AbortController>();
  private isClosed = false;

  constructor(
    private readonly baseUrl: string,
    private readonly timeout: number,
    private readonly runtime: Runtime,
  ) {}

  /** When the sync may call again, on the steady clock. */
  get heldUntil(): number {
    return this.holds.endFor('list');
  }

  /** The time on the ledger's own clock, up to a second behind. Ours stands in until it has answered. */
  get ledgerNow(): number {
    return this.ledgerAhead === undefined ? this.runtime.now() : this.runtime.steady() + this.ledgerAhead;
  }

  async send<T>(call: Call<T>): Promise<T> {
    if (this.isClosed) throw new LedgerError('the service is stopping');
    const { route = 'other' } = call;
    if (this.runtime.steady() < this.holds.endFor(route))
      throw new LedgerError('the ledger asked us to wait', 429);
    const reply = await this.exchange(call);
    const { status, content } = reply;
    const isOk = status < 300;

    this.holds.note(route, reply, this.runtime.steady(), this.ledgerNow);
    if (status >= 300 && status < 400)
      throw new LedgerError(
        'the ledger redirects, and credentials never follow: set FIB_URL to its final address',
      );
    if (content === 'no JSON') {
      const message = `the ledger answered ${status} with no JSON: it is in maintenance, or FIB_URL is wrong`;
      throw new LedgerError(message, undefined, isOk);
    }
    if (!isOk) throw new LedgerError(`the ledger answered ${status}`, status, status >= 500);
    if (content === 'unknown shape')
      throw new LedgerError('the ledger answered in a shape that we do not know', undefined, true);
    return content;
  }

  close(): void {
    this.isClosed = true;
    for (const controller of this.inFlight) controller.abort();
  }

  private async exchange<T>(call: Call<T>): Promise<Reply<T>> {
    const outgoing: Outgoing = {
      url: this.baseUrl + call.path,
      method: call.method ?? 'GET',
      headers: {
        accept: 'application/json',
        ...(call.token && { authorization: `Bearer ${call.token}` }),
        ...(call.body && { 'content-type': 'application/json' }),
      },
      body: call.body ? JSON.stringify(call.body) : null,
      timeout: Math.min(call.timeout ?? Infinity, this.timeout),
      mostBytes: call.mostBytes ?? USUAL_MOST_BYTES,
    };
    const controller = new AbortController();
    const onDate = (date: number): void => {
      this.ledgerAhead = date - this.runtime.steady();
    };
    const { read } = call;
    this.inFlight.add(controller);
    try {
      const watcher = { controller, onDate };
      return await ('exchange' in read
        ? read.exchange(outgoing, watcher)
        : exchange(outgoing, read, watcher));
    } catch (error) {
      const cause = messageOf(error);
      const neverConnected = /ECONNREFUSED|ENOTFOUND|EAI_AGAIN/.test(cause);
      throw new LedgerError(`the ledger did not answer: ${cause}`, undefined, !neverConnected);
    } finally {
      this.inFlight.delete(controller);
    }
  }
}

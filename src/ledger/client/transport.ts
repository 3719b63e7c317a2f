import type { z } from 'zod';
import { messageOf } from '../../runtime/errors.js';
import type { Runtime } from '../../runtime/runtime.js';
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
  readonly schema: z.ZodType<T>;
  readonly method?: 'POST' | 'PATCH';
  readonly token?: string;
  readonly body?: object;
  readonly timeout?: number;
  readonly mostBytes?: number;
}

/** One HTTP exchange with the ledger, bounded in time and size. */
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
    const { response, text } = await this.exchange(call);
    const json = parseJson(text);

    this.holds.note(route, response, this.runtime.steady(), this.ledgerNow);
    if (response.status >= 300 && response.status < 400) {
      throw new LedgerError(
        'the ledger redirects, and credentials never follow: set FIB_URL to its final address',
      );
    }
    // A 404 in HTML or plain text comes from a proxy, and must not pass for the ledger's "nothing found".
    if (json === undefined && (response.ok || (response.status === 404 && text !== ''))) {
      const message = `the ledger answered ${response.status} with no JSON: it is in maintenance, or FIB_URL is wrong`;
      throw new LedgerError(message, undefined, response.ok);
    }
    if (!response.ok) {
      throw new LedgerError(
        `the ledger answered ${response.status}`,
        response.status,
        response.status >= 500,
      );
    }
    const parsed = call.schema.safeParse(json);
    if (!parsed.success)
      throw new LedgerError('the ledger answered in a shape that we do not know', undefined, true);
    return parsed.data;
  }

  close(): void {
    this.isClosed = true;
    for (const controller of this.inFlight) controller.abort();
  }

  private async exchange(call: Call<unknown>): Promise<{ response: Response; text: string }> {
    const controller = new AbortController();
    const timeout = Math.min(call.timeout ?? Infinity, this.timeout);
    const timer = setTimeout(() => controller.abort(new Error(`no whole answer in ${timeout} ms`)), timeout);
    this.inFlight.add(controller);
    try {
      const response = await fetch(this.baseUrl + call.path, {
        method: call.method ?? 'GET',
        redirect: 'manual',
        signal: controller.signal,
        headers: {
          accept: 'application/json',
          ...(call.token && { authorization: `Bearer ${call.token}` }),
          ...(call.body && { 'content-type': 'application/json' }),
        },
        body: call.body ? JSON.stringify(call.body) : null,
      });
      const date = Date.parse(response.headers.get('date') ?? '');
      if (date) this.ledgerAhead = date - this.runtime.steady();
      return { response, text: await readUpTo(response, call.mostBytes ?? USUAL_MOST_BYTES) };
    } catch (error) {
      const cause = messageOf(error);
      const neverConnected = /ECONNREFUSED|ENOTFOUND|EAI_AGAIN/.test(cause);
      throw new LedgerError(`the ledger did not answer: ${cause}`, undefined, !neverConnected);
    } finally {
      clearTimeout(timer);
      this.inFlight.delete(controller);
    }
  }
}

async function readUpTo(response: Response, mostBytes: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    bytes += chunk.length;
    if (bytes > mostBytes) throw new Error(`its answer is larger than ${mostBytes / 2 ** 20} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trimStart());
  } catch {
    return undefined;
  }
}

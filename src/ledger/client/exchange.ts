// One HTTP exchange, bounded in time and size. Either thread can run it.
import { jsonIn } from '../../runtime/json.js';
import { readUpTo } from '../../runtime/read-up-to.js';
import type { Flaw, Reader } from './answer.js';

export interface Outgoing {
  readonly url: string;
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: string | null;
  readonly timeout: number;
  readonly mostBytes: number;
}

export interface Reply<T> {
  readonly status: number;
  readonly retryAfter: string;
  readonly bytes: number;
  /** Only a success has one that is no flaw. */
  readonly content: T | Flaw;
}

export interface Watcher {
  readonly controller: AbortController;
  onDate?(date: number): void;
}

export async function exchange<T>(
  { url, timeout, mostBytes, ...init }: Outgoing,
  read: Reader<T>,
  { controller, onDate }: Watcher,
): Promise<Reply<T>> {
  const timer = setTimeout(() => controller.abort(new Error(`no whole answer in ${timeout} ms`)), timeout);
  try {
    const response = await fetch(url, { ...init, redirect: 'manual', signal: controller.signal });
    const { ok, status, headers } = response;
    const date = Date.parse(headers.get('date') ?? '');
    if (date) onDate?.(date);
    const body = await readUpTo(
      response.body,
      mostBytes,
      () => new Error(`its answer is larger than ${mostBytes / 2 ** 20} MiB`),
    );
    // A 404 in HTML or plain text comes from a proxy, and must not pass for the ledger's "nothing found".
    const isProxys = status === 404 && body.length > 0 && jsonIn(body.toString()) === undefined;
    const content = ok ? await read(body) : isProxys ? 'no JSON' : 'unknown shape';
    return { status, retryAfter: headers.get('retry-after') ?? '', bytes: body.length, content };
  } finally {
    clearTimeout(timer);
  }
}

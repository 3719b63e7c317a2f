import type { LookupResult, ScreenResult, UnreadableResult } from '../api/answers.js';
import { messageOf } from '../runtime/errors.js';
import { jsonIn } from '../runtime/json.js';
import { type Ask, type RecordsClient, recordsClientOver } from './records-client.js';

const USUAL_TIMEOUT = 2000;
const MOST_IDS_PER_REQUEST = 1000;
/** JSON may spend six bytes on a character, and the service takes 2 MiB. */
const MOST_CHARACTERS_PER_REQUEST = 300_000;

export interface ClientOptions {
  /** Where the service runs, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  readonly apiKey?: string | undefined;
  /** Milliseconds for each request. The default is 2000. */
  readonly timeout?: number | undefined;
}

export interface LookupOptions {
  readonly type?: 'ip' | 'phone' | 'imei' | 'email' | 'url' | undefined;
  readonly region?: string | undefined;
  readonly fraudType?: string | readonly string[] | undefined;
  readonly minConfidence?: number | undefined;
  readonly minPeers?: number | undefined;
  readonly fallback?: 'wait' | 'auto' | 'background' | 'off' | undefined;
  /** Also apply the lists that are limited to this role. */
  readonly role?: 'caller' | 'callee' | 'source' | 'device' | undefined;
  readonly policy?: string | undefined;
}

type Texts = string | readonly string[] | undefined;

export interface ScreenOptions extends Omit<LookupOptions, 'role'> {
  readonly onDegraded?: 'allow' | 'block' | undefined;
  readonly onUnreadable?: 'allow' | 'block' | undefined;
  /** Your own reference, such as a Call-ID. */
  readonly ref?: string | undefined;
}

/** The parties, by role. Options may stand beside them. */
export interface Call extends ScreenOptions {
  readonly caller?: Texts;
  readonly callee?: Texts;
  readonly source?: Texts;
  readonly device?: Texts;
  readonly id?: Texts;
}

export interface Client {
  /** Throws a `LookupError` where there is no verdict. */
  lookup(id: string, options?: LookupOptions): Promise<LookupResult>;
  /** Any number of identifiers. Results keep their order, and one with no verdict has `error` in its place. */
  lookupMany(ids: readonly string[], options?: LookupOptions): Promise<(LookupResult | UnreadableResult)[]>;
  /** The decision on a call, party by party. A block is an answer, and no error. */
  screen(call: Call, options?: ScreenOptions): Promise<ScreenResult>;
}

/** The first three arise in the client. The service names the rest. */
type LookupErrorCode =
  | 'timeout'
  | 'unreachable'
  | 'bad_answer'
  | 'invalid_identifier'
  | 'invalid_request'
  | 'unauthorized'
  | 'forbidden'
  | 'not_ready'
  | 'busy'
  | (string & {});

export class LookupError extends Error {
  override readonly name = 'LookupError';

  constructor(
    readonly code: LookupErrorCode,
    message: string,
    /** The HTTP status, where there was an answer. */
    readonly status?: number,
  ) {
    super(message);
  }
}

export function createClient(settings: ClientOptions): Client & RecordsClient {
  const post = async (
    ids: readonly string[],
    options: LookupOptions,
  ): Promise<(LookupResult | UnreadableResult)[]> => {
    const init = { method: 'POST', body: JSON.stringify({ ...options, ids }) };
    const answer = await request(
      settings,
      '/v1/lookup',
      init,
      jsonOf<{ results: (LookupResult | UnreadableResult)[] }>,
    );
    return answer?.results?.length === ids.length ? answer.results : badAnswer(settings);
  };
  const ask: Ask = async <T>(expected: keyof T, path: string, query = {}, init = {}): Promise<T> => {
    const pairs = Object.entries(query).flatMap(([name, values]) =>
      [values ?? []].flat().map((value): [string, string] => [name, String(value)]),
    );
    const answer = await request(settings, `${path}?${new URLSearchParams(pairs)}`, init, jsonOf<T>);
    return answer?.[expected] ? (answer as T) : badAnswer(settings);
  };
  const screen: Client['screen'] = (call, options) =>
    ask<ScreenResult>('decision', '/v1/screen', { ...call, ...options });
  const lookups = lookupsOver(async (ids, options) => {
    const results: (LookupResult | UnreadableResult)[] = [];
    for (const part of partsOf(ids)) results.push(...(await post(part, options)));
    return results;
  });
  return { ...lookups, screen, ...recordsClientOver(ask) };
}

export function badAnswer({ url }: ClientOptions): never {
  throw new LookupError('bad_answer', `${url} does not answer as fraud-lookup does`);
}

export function lookupsOver(
  lookupMany: (
    ids: readonly string[],
    options: LookupOptions,
  ) => Promise<(LookupResult | UnreadableResult)[]>,
): Omit<Client, 'screen'> {
  return {
    lookupMany: (ids, options = {}) => lookupMany(ids, options),
    async lookup(id, options = {}) {
      const [result] = (await lookupMany([id], options)) as [LookupResult | UnreadableResult];
      if ('error' in result) throw new LookupError(result.error.code, result.error.message, 400);
      return result;
    },
  };
}

/** One request to the service. The timeout also covers `read`. */
export async function request<T>(
  { url, apiKey, timeout = USUAL_TIMEOUT }: ClientOptions,
  path: string,
  init: RequestInit,
  read: (response: Response) => Promise<T>,
): Promise<T> {
  const signal = AbortSignal.timeout(timeout);
  const headers = { 'Content-Type': 'application/json', ...(apiKey && { 'X-Api-Key': apiKey }) };
  try {
    // A redirect would carry the key to wherever it points.
    const response = await fetch(url.replace(/\/+$/, '') + path, {
      ...init,
      headers,
      signal,
      redirect: 'error',
    });
    if (response.ok) return await read(response);
    const { code = 'bad_answer', message = `${url} answered ${response.status}` } =
      (await jsonOf<{ error: { code?: string; message?: string } }>(response))?.error ?? {};
    throw new LookupError(code, message, response.status);
  } catch (error) {
    if (error instanceof LookupError) throw error;
    if (signal.aborted) throw new LookupError('timeout', `${url} did not answer in ${timeout} ms`);
    throw new LookupError('unreachable', `${url} cannot be reached: ${messageOf(error)}`);
  }
}

export async function jsonOf<T>(response: Response): Promise<Partial<T> | undefined> {
  return jsonIn(await response.text()) as Partial<T> | undefined;
}

export function* partsOf<T>(ids: readonly T[], most = MOST_IDS_PER_REQUEST): Generator<T[]> {
  let part: T[] = [];
  let characters = 0;
  for (const id of ids) {
    const { length } = typeof id === 'object' ? JSON.stringify(id) : String(id);
    characters += length;
    if (part.length === most || (characters > MOST_CHARACTERS_PER_REQUEST && part.length > 0)) {
      yield part;
      [part, characters] = [[], length];
    }
    part.push(id);
  }
  if (part.length > 0) yield part;
}

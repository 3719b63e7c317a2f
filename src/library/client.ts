import type { LookupResult, UnreadableResult } from '../api/answers.js';
import { messageOf } from '../runtime/errors.js';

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
}

export interface Client {
  /** Throws a `LookupError` where there is no verdict. */
  lookup(id: string, options?: LookupOptions): Promise<LookupResult>;
  /** Any number of identifiers. Results keep their order, and one with no verdict has `error` in its place. */
  lookupMany(ids: readonly string[], options?: LookupOptions): Promise<(LookupResult | UnreadableResult)[]>;
}

/** The first three arise in the client. The service names the rest. */
export type LookupErrorCode =
  | 'timeout'
  | 'unreachable'
  | 'bad_answer'
  | 'invalid_identifier'
  | 'invalid_request'
  | 'unauthorized'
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

export function createClient(settings: ClientOptions): Client {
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
    if (answer?.results?.length === ids.length) return answer.results;
    throw new LookupError('bad_answer', `${settings.url} does not answer as fraud-lookup does`);
  };
  return clientOver(async (ids, options) => {
    const results: (LookupResult | UnreadableResult)[] = [];
    for (const part of partsOf(ids)) results.push(...(await post(part, options)));
    return results;
  });
}

export function clientOver(
  lookupMany: (
    ids: readonly string[],
    options: LookupOptions,
  ) => Promise<(LookupResult | UnreadableResult)[]>,
): Client {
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

async function jsonOf<T>(response: Response): Promise<Partial<T> | undefined> {
  const text = await response.text();
  try {
    return JSON.parse(text) as Partial<T>;
  } catch {
    return undefined;
  }
}

function* partsOf(ids: readonly string[]): Generator<string[]> {
  let part: string[] = [];
  let characters = 0;
  for (const id of ids) {
    characters += String(id).length;
    if (
      part.length === MOST_IDS_PER_REQUEST ||
      (characters > MOST_CHARACTERS_PER_REQUEST && part.length > 0)
    ) {
      yield part;
      [part, characters] = [[], String(id).length];
    }
    part.push(id);
  }
  if (part.length > 0) yield part;
}

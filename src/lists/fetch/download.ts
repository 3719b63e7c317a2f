import { messageOf, UserError } from '../../runtime/errors.js';
import { readUpTo } from '../../runtime/read-up-to.js';
import { waitAskedBy } from '../../runtime/retry-after.js';
import { packageVersion } from '../../runtime/version.js';
import type { Variables } from '../../settings/config.js';
import type { ListSpec } from '../spec.js';
import { tooLarge } from '../unpack.js';
import { type Exchange, openAgent } from './agent.js';

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const LONGEST_RETRY_AFTER = 86_400_000;

export interface Validators {
  readonly etag?: string | undefined;
  readonly lastModified?: string | undefined;
}

export interface Download extends Validators {
  readonly content: Buffer;
  /** The server marked its end, so it would have shown had it been cut short. */
  readonly isFramed: boolean;
}

export class DownloadError extends UserError {
  constructor(
    message: string,
    /** In milliseconds. */
    readonly retryAfter = 0,
  ) {
    super(message);
  }
}

/** Gives `undefined` where the list has not changed. No message holds any of the URL but its host. */
export async function download(
  spec: ListSpec,
  held: Validators,
  variables: Variables,
  stop: AbortSignal,
): Promise<Download | undefined> {
  const timeout = AbortSignal.timeout(spec.timeout);
  const agent = await openAgent(variables, AbortSignal.any([stop, timeout]));
  try {
    return await read(await follow(spec, held, agent.get), held, spec.maxMegabytes);
  } catch (error) {
    if (error instanceof UserError) throw error;
    const cause = timeout.aborted
      ? `no whole answer in ${spec.timeout / 1000} s`
      : messageOf(error).replace(/\w+:\/\/\S+/g, 'a URL');
    throw new DownloadError(`the download failed: ${cause}`);
  } finally {
    await agent.close();
  }
}

async function follow(
  spec: ListSpec,
  held: Validators,
  get: (url: URL, headers: Record<string, string>) => Promise<Exchange>,
): Promise<Exchange> {
  const first = new URL(spec.source);
  const login = `${decodeURIComponent(first.username)}:${decodeURIComponent(first.password)}`;
  const secrets = {
    ...(login !== ':' && { authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
    ...spec.headers,
  };
  const usual = {
    'user-agent': `fraud-lookup/${packageVersion()}`,
    'accept-encoding': 'gzip',
    ...(held.etag && { 'if-none-match': held.etag }),
    ...(held.lastModified && { 'if-modified-since': held.lastModified }),
  };
  let url = first;
  let isHome = true;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const bare = Object.assign(new URL(url), { username: '', password: '' });
    const exchange = await get(bare, { ...usual, ...(isHome && secrets) });
    const location = exchange.header('location');
    if (!REDIRECTS.includes(exchange.status) || !location) return exchange;
    const next = URL.canParse(location, bare.href) ? new URL(location, bare) : undefined;
    if (!next || ![url.protocol, 'https:'].includes(next.protocol))
      throw new DownloadError('the server redirects to an address that is no HTTPS');
    const isUpgrade = next.host === url.host && next.protocol === 'https:';
    isHome &&= next.origin === url.origin || isUpgrade;
    url = next;
  }
  throw new DownloadError(`the server redirects more than ${MOST_REDIRECTS} times`);
}

async function read(
  { status, header, body }: Exchange,
  held: Validators,
  maxMegabytes: number,
): Promise<Download | undefined> {
  if (status === 304 && (held.etag || held.lastModified)) return undefined;
  if (status !== 200) {
    const wait = waitAskedBy(header('retry-after') ?? '', Date.parse(header('date') ?? '') || Date.now());
    throw new DownloadError(`the server answered ${status}`, Math.min(wait, LONGEST_RETRY_AFTER));
  }
  const content = await readUpTo(body, maxMegabytes * 1e6, () => tooLarge(maxMegabytes));
  if (content.length === 0) throw new DownloadError('the answer is empty');
  const isFramed = Boolean(header('content-length') ?? header('transfer-encoding'));
  return {
    content,
    isFramed,
    etag: header('etag'),
    lastModified: header('last-modified'),
  };
}

import { timingSafeEqual } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { FileWatch } from '../runtime/file-watch.js';
import type { Incoming } from '../runtime/listen.js';
import { type Config, readConfig } from '../settings/config.js';

/** Longer than any key, so that a longer text never passes for its start. */
const PADDED_BYTES = 264;

interface KnownKey {
  readonly name: string;
  readonly bytes: Buffer;
}

/** Tells who is calling. Keys are padded to one length and all are compared, so the time gives nothing away. */
export class Keys {
  /** Why the last good keys are in use, and not those in the file. */
  error: string | undefined;
  readonly watch: FileWatch | undefined;
  private known: readonly KnownKey[];
  private readonly presented = Buffer.alloc(PADDED_BYTES);

  constructor({ API_KEYS, API_KEYS_FILE }: Pick<Config, 'API_KEYS' | 'API_KEYS_FILE'>, log: Logger) {
    this.known = padded(API_KEYS);
    const load = async (): Promise<void> => {
      const known = padded(readConfig({ API_KEYS_FILE }).API_KEYS);
      if (this.error || !isDeepStrictEqual(known, this.known))
        log.info({ keys: known.length }, 'loaded the keys');
      [this.known, this.error] = [known, undefined];
    };
    const keepLastGood = (cause: string): void => {
      const error = `the last good keys stay in use: ${cause}`;
      if (error !== this.error) log.warn(error);
      this.error = error;
    };
    this.watch = API_KEYS_FILE ? new FileWatch(API_KEYS_FILE, load, keepLastGood) : undefined;
  }

  get names(): string[] {
    return [...new Set(this.known.map(({ name }) => name))];
  }

  /** The name of the request's key, `anonymous` where no keys are set, or `undefined` for a stranger. */
  callerOf(request: Pick<Incoming, 'header'>): string | undefined {
    if (this.known.length === 0) return 'anonymous';
    padInto(
      this.presented,
      request.header('x-api-key') ?? keyInAuthorization(request.header('authorization')),
    );
    let caller: string | undefined;
    for (const { name, bytes } of this.known) {
      if (timingSafeEqual(bytes, this.presented)) caller = name;
    }
    return caller;
  }
}

function padded(keys: Config['API_KEYS']): KnownKey[] {
  return keys.map(({ name, key }) => ({ name, bytes: padInto(Buffer.alloc(PADDED_BYTES), key) }));
}

function padInto(buffer: Buffer, key: string): Buffer {
  buffer.fill(0).writeUInt32LE(key.length);
  buffer.write(key, 4);
  return buffer;
}

function keyInAuthorization(header = ''): string {
  const [, scheme = '', credentials = ''] = /^(bearer|basic) +(\S+)$/i.exec(header) ?? [];
  if (scheme.toLowerCase() !== 'basic') return credentials;
  const pair = Buffer.from(credentials, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

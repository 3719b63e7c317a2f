import { timingSafeEqual } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { FileWatch } from '../runtime/file-watch.js';
import type { Incoming } from '../runtime/servers/server.js';
import { type Config, clashAmong, readConfig } from '../settings/config.js';

/** Longer than any key, so that a longer text never passes for its start. */
const PADDED_BYTES = 264;

type KeyLists = Pick<Config, 'API_KEYS' | 'ADMIN_KEYS'>;

interface KnownKey {
  readonly name: string;
  readonly bytes: Buffer;
}

/** Tells who is calling. Keys are padded to one length and all are compared, so the time gives nothing away. */
export class Keys {
  /** Why the last good keys are in use, and not those in a file. */
  readonly errors = new Map<keyof KeyLists, string>();
  readonly watches: readonly FileWatch[];
  private keys: KeyLists;
  private known: readonly KnownKey[];
  private readonly presented = Buffer.alloc(PADDED_BYTES);

  constructor(config: KeyLists & Pick<Config, 'API_KEYS_FILE' | 'ADMIN_KEYS_FILE'>, log: Logger) {
    this.keys = { API_KEYS: config.API_KEYS, ADMIN_KEYS: config.ADMIN_KEYS };
    this.known = padded(this.keys);
    const watchOf = (list: keyof KeyLists, path: string): FileWatch => {
      const load = async (): Promise<void> => {
        const keys = { ...this.keys, [list]: readConfig({ [`${list}_FILE`]: path })[list] };
        const clash = clashAmong(keys);
        if (clash) throw new Error(clash);
        if (this.errors.delete(list) || !isDeepStrictEqual(keys, this.keys))
          log.info({ keys: keys[list].length }, `loaded ${list}`);
        [this.keys, this.known] = [keys, padded(keys)];
      };
      return new FileWatch(path, load, (cause) => {
        const error = `the last good keys stay in use: ${cause}`;
        if (error !== this.errors.get(list)) log.warn(error);
        this.errors.set(list, error);
      });
    };
    this.watches = (['API_KEYS', 'ADMIN_KEYS'] as const).flatMap((list) => {
      const path = config[`${list}_FILE`];
      return path ? watchOf(list, path) : [];
    });
  }

  get names(): string[] {
    return [...new Set(this.known.map(({ name }) => name))];
  }

  get hasAdmins(): boolean {
    return this.keys.ADMIN_KEYS.length > 0;
  }

  isAdmin(caller: string): boolean {
    return this.keys.ADMIN_KEYS.some(({ name }) => name === caller);
  }

  /** The name of the request's key. Anyone else is `anonymous` where `API_KEYS` is not set, and else `undefined`. */
  callerOf(request: Pick<Incoming, 'header'>): string | undefined {
    if (this.known.length === 0) return 'anonymous';
    padInto(
      this.presented,
      request.header('x-api-key') ?? keyInAuthorization(request.header('authorization')),
    );
    let caller = this.keys.API_KEYS.length === 0 ? 'anonymous' : undefined;
    for (const { name, bytes } of this.known) {
      if (timingSafeEqual(bytes, this.presented)) caller = name;
    }
    return caller;
  }
}

function padded({ API_KEYS, ADMIN_KEYS }: KeyLists): KnownKey[] {
  return [...API_KEYS, ...ADMIN_KEYS].map(({ name, key }) => ({
    name,
    bytes: padInto(Buffer.alloc(PADDED_BYTES), key),
  }));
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

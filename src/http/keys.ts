import { timingSafeEqual } from 'node:crypto';
import type { HonoRequest } from 'hono';
import type { Config } from '../settings/config.js';

/** Longer than any key, so that a longer text never passes for its start. */
const PADDED_BYTES = 264;

/** Tells who is calling. Keys are padded to one length and all are compared, so the time gives nothing away. */
export class Keys {
  private readonly known: readonly { name: string; padded: Buffer }[];
  private readonly presented = Buffer.alloc(PADDED_BYTES);

  constructor(keys: Config['API_KEYS']) {
    this.known = keys.map(({ name, key }) => ({ name, padded: padInto(Buffer.alloc(PADDED_BYTES), key) }));
  }

  /** The name of the request's key, `anonymous` where no keys are set, or `undefined` for a stranger. */
  callerOf(request: HonoRequest): string | undefined {
    if (this.known.length === 0) return 'anonymous';
    padInto(
      this.presented,
      request.header('x-api-key') ?? keyInAuthorization(request.header('authorization')),
    );
    let caller: string | undefined;
    for (const { name, padded } of this.known) {
      if (timingSafeEqual(padded, this.presented)) caller = name;
    }
    return caller;
  }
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

import { type RedisLink, shortHash } from '../redis/link.js';
import { byteCount, decodeFrame, encodeFrame } from '../store/frame.js';
import type { Change } from '../store/version.js';

const LEASE_TIME = 8000;
const PIECE_BYTES = 2 ** 19;
const PIECES_PER_READ = 8;

// A log that no replica has asked for in a week, as after a change of filters, expires.
const CLAIM = `
local holder = redis.call('GET', KEYS[1])
local held = holder == ARGV[1] and ARGV[1] or (not holder and ARGV[2] ~= '' and ARGV[2]) or ''
if held ~= '' then redis.call('SET', KEYS[1], held, 'PX', ARGV[3]) end
redis.call('EXPIRE', KEYS[2], 7 * 86400)
return {held, ARGV[4] ~= '' and #redis.call('XRANGE', KEYS[2], ARGV[4], '+', 'COUNT', 1) or 1}`;

const RELEASE = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

// Only the holder of the lease may write, and only straight after the entry that it expects.
const APPEND = `
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return false end
if ARGV[2] ~= '' then
  local last = redis.call('XREVRANGE', KEYS[2], '+', '-', 'COUNT', 1)[1]
  if not last or last[1] ~= ARGV[2] then return false end
end
local id = redis.call('XADD', KEYS[2], '*', 'offset', ARGV[3], 'of', ARGV[4], 'bytes', ARGV[5])
if ARGV[6] ~= '' then redis.call('XTRIM', KEYS[2], 'MINID', ARGV[6] == 'own' and id or ARGV[6]) end
return id`;

export interface Lease {
  readonly held: string | undefined;
  /** Redis came back empty, or with less than we last saw. */
  readonly hasLostEntries: boolean;
}

/** A lease, and a stream that holds the last whole version and the changes since, in pieces. */
export class SharedLog {
  /** The last entry read or written. */
  private position = '';
  private partial: { bytes: Buffer; filled: number } | undefined;
  private readonly keys: readonly [string, string];

  /** Replicas with other filters hold other rows, so they have their own log. */
  constructor(
    private readonly redis: RedisLink,
    scope: string,
  ) {
    // The braces put both keys on one node of a cluster.
    const base = `{${redis.namespace}:${shortHash(scope)}}`;
    this.keys = [`${base}:lease`, `${base}:log`];
  }

  /** Renews the lease as `term`, or takes a free one as `nextTerm`. `held` is the one that we now hold, if any. */
  async claim(term = '', nextTerm = ''): Promise<Lease | undefined> {
    const { position } = this;
    const reply = await this.redis.run((client) =>
      client.eval(CLAIM, 2, ...this.keys, term, nextTerm, LEASE_TIME, position),
    );
    if (reply === undefined) return undefined;
    const [held, entriesAhead] = reply as [string, number];
    return { held: held || undefined, hasLostEntries: entriesAhead === 0 && position === this.position };
  }

  async release(term: string): Promise<void> {
    await this.redis.run((client) => client.eval(RELEASE, 2, ...this.keys, term), 500);
  }

  /** Gives the bytes written, or `undefined` if Redis is away, the lease is lost or the log has moved. */
  async append(change: Change, term: string): Promise<number | undefined> {
    const parts = await encodeFrame({ change });
    const length = byteCount(parts);
    const isWhole = change.parent === null;
    let firstId: string | undefined;
    let offset = 0;
    for (const piece of piecesOf(parts)) {
      const after = isWhole && offset === 0 ? '' : this.position;
      const trimBefore = isWhole && offset + piece.length === length ? (firstId ?? 'own') : '';
      const id = await this.redis.run((client) =>
        client.eval(APPEND, 2, ...this.keys, term, after, offset, length, piece, trimBefore),
      );
      if (typeof id !== 'string') return undefined;
      this.position = id;
      firstId ??= id;
      offset += piece.length;
    }
    return length;
  }

  rewind(): void {
    [this.position, this.partial] = ['', undefined];
  }

  /** The changes since the last call. Throws if Redis goes away first, or holds something unreadable. */
  async *read(): AsyncGenerator<Change> {
    for (;;) {
      const entries = await this.redis.run((client) =>
        client.xrangeBuffer(
          this.keys[1],
          this.position ? `(${this.position}` : '-',
          '+',
          'COUNT',
          PIECES_PER_READ,
        ),
      );
      if (!entries) throw new Error('Redis is away');
      if (entries.length === 0) return;
      for (const [id, fields] of entries) {
        this.position = id.toString();
        const frame = this.assemble(fields);
        const change = frame && (await decodeFrame(frame)).change;
        if (change) yield change;
      }
    }
  }

  private assemble([, offset, , length, , piece]: Buffer[]): Buffer | undefined {
    if (Number(offset) === 0) this.partial = { bytes: Buffer.alloc(Number(length)), filled: 0 };
    const { partial } = this;
    if (!piece || partial?.filled !== Number(offset)) return undefined;
    partial.filled += piece.copy(partial.bytes, partial.filled);
    if (partial.filled < partial.bytes.length) return undefined;
    this.partial = undefined;
    return partial.bytes;
  }
}

function* piecesOf(parts: readonly Uint8Array[]): Generator<Buffer> {
  if (byteCount(parts) <= PIECE_BYTES) return yield Buffer.concat(parts);
  for (const part of parts) {
    for (let start = 0; start < part.length; start += PIECE_BYTES) {
      yield Buffer.from(part.subarray(start, start + PIECE_BYTES));
    }
  }
}

import { type RedisLink, shortHash } from '../redis/link.js';
import { byteCount, decodeFrame, encodeFrame } from '../store/frame.js';
import type { Change } from '../store/version.js';

const LEASE_TIME = 8000;
const PIECE_BYTES = 2 ** 19;
const PIECES_PER_READ = 8;

// In a full Redis the log is dropped. It may be what fills it, half written, and any replica can write it anew.
const UNLESS_FULL = `
local function unlessFull(...)
  local reply = redis.pcall(...)
  if type(reply) ~= 'table' or not reply.err then return reply end
  if not reply.err:find('OOM') then error(reply) end
  redis.call('DEL', KEYS[2])
  return false
end`;

// A log that no replica has asked for in a week, as after a change of filters, expires.
const CLAIM = `${UNLESS_FULL}
local holder = redis.call('GET', KEYS[1])
local held = holder == ARGV[1] and ARGV[1] or (not holder and ARGV[2] ~= '' and ARGV[2]) or ''
local isFull = held ~= '' and not unlessFull('SET', KEYS[1], held, 'PX', ARGV[3])
if isFull and not holder then held = '' end
redis.call('EXPIRE', KEYS[2], 7 * 86400)
local ahead = ARGV[4] ~= '' and #redis.call('XRANGE', KEYS[2], ARGV[4], '+', 'COUNT', 1) or 1
local time = redis.call('TIME')
return {held, ahead, isFull and 1 or 0, time[1] * 1000 + math.floor(time[2] / 1000)}`;

const RELEASE = `
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return end
redis.call('DEL', KEYS[1])
if ARGV[2] == 'true' then redis.call('DEL', KEYS[2]) end`;

// Only the holder of the lease may write, and only straight after the entry that it expects.
const APPEND = `${UNLESS_FULL}
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return false end
if ARGV[2] ~= '' then
  local last = redis.call('XREVRANGE', KEYS[2], '+', '-', 'COUNT', 1)[1]
  if not last or last[1] ~= ARGV[2] then return false end
end
local id = unlessFull('XADD', KEYS[2], '*', 'offset', ARGV[3], 'of', ARGV[4], 'bytes', ARGV[5])
if not id then return 'full' end
if ARGV[6] ~= '' then redis.call('XTRIM', KEYS[2], 'MINID', ARGV[6] == 'own' and id or ARGV[6]) end
return id`;

interface Lease {
  readonly held: string | undefined;
  /** Redis came back empty, or with less than we last saw. */
  readonly hasLostEntries: boolean;
  readonly isFull: boolean;
}

/** A lease, and a stream that holds the last whole version and the changes since, in pieces. */
export class SharedLog {
  /** The last entry read or written. */
  private position = '';
  private partial: { bytes: Buffer; filled: number } | undefined;
  /** How far Redis's clock is ahead of `performance.now()`. It dates the entries, whatever the replicas' clocks say. */
  private redisAhead = 0;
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
    const [held, entriesAhead, isFull, redisNow] = reply as [string, number, number, number];
    this.redisAhead = redisNow - performance.now();
    return {
      held: held || undefined,
      hasLostEntries: entriesAhead === 0 && position === this.position,
      isFull: isFull === 1,
    };
  }

  async release(term: string, dropsLog = false): Promise<void> {
    await this.redis.run((client) => client.eval(RELEASE, 2, ...this.keys, term, String(dropsLog)), 500);
  }

  /** Gives the bytes written, or `undefined` if Redis is away, the lease is lost or the log has moved. */
  async append(change: Change, term: string): Promise<number | 'full' | undefined> {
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
      if (id === 'full') return id;
      this.position = id;
      firstId ??= id;
      offset += piece.length;
    }
    return length;
  }

  rewind(): void {
    [this.position, this.partial] = ['', undefined];
  }

  /** The changes since the last call, with their ages in milliseconds. Throws if Redis goes away first, or holds something unreadable. */
  async *read(): AsyncGenerator<Change & { age: number }> {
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
        const age = Math.round(performance.now() + this.redisAhead - Number.parseInt(this.position, 10));
        if (change) yield { ...change, age: Math.max(0, age) };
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

// Listings and probes that every process can make again from their number alone.
import type { Key, Kind } from '../dist/identifier/identifier.js';
import { spellKey, spellSpan } from '../dist/identifier/spell.js';
import { FRAUD_TYPES } from '../dist/listings/fraud-types.js';
import type { Upload } from '../dist/simulator/ledger.js';

export type BenchKind = 'ipv4' | 'ipv6' | 'phone' | 'clustered';

const COUNTRIES = ['GB', 'US', 'DE', 'FR', 'ES', 'BR', 'IN', 'NG', 'TR', 'PL'];
/** Mobile and fixed blocks of several lengths, each of 10^8 numbers. */
const PHONE_BLOCKS = [
  141, 120, 131, 4474, 4475, 4420, 49151, 49160, 336, 346, 3933, 55119, 9198, 86138, 23480, 9053,
];
const ROWS_PER_SECOND = 100;

export const kindOf = (kind: BenchKind): Kind => (kind === 'clustered' ? 'phone' : kind);

function random(index: number, salt: number): number {
  let bits = Math.imul(index + 1, 0x9e3779b1) ^ Math.imul(salt, 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

function pick<T>(items: readonly T[], index: number, salt: number): T {
  return items[random(index, salt) % items.length] as T;
}

function plus(key: Key, offset: number): Key {
  return typeof key === 'bigint' ? key + BigInt(offset) : key + offset;
}

function randomKey(kind: BenchKind, index: number, salt: number): Key {
  const bits = random(index, salt);
  if (kind === 'ipv4') return 2 ** 24 + (bits % (222 * 2 ** 24));
  // As in real lists: a few thousand blocks of 10,000 numbers, of which the first few hundred hold the most.
  if (kind === 'clustered')
    return (
      Math.floor(Number(randomKey('phone', Math.floor(4000 * (bits / 2 ** 32) ** 2), 30)) / 1e4) * 1e4 +
      (random(index, salt + 1) % 9900)
    );
  if (kind === 'phone') return pick(PHONE_BLOCKS, index, salt + 1) * 1e8 + (bits % 99_999_000);
  const provider = BigInt(0x2400_0000 + (random(bits % 5000, salt) % 0x0800_0000));
  return (provider << 96n) | (BigInt(random(index, salt + 1)) << 64n) | BigInt(random(index, salt + 2));
}

/** Half are ranges, but for clustered numbers, which are all single. One in ten starts inside or beside the one before. */
export function spanAt(kind: BenchKind, index: number): { low: Key; high: Key } {
  const low =
    index % 10 === 9 ? plus(randomKey(kind, index - 1, 1), random(index, 4) % 16) : randomKey(kind, index, 1);
  return { low, high: plus(low, random(index, 5) % 2 && kind !== 'clustered' ? random(index, 6) % 64 : 0) };
}

export function rowAt(
  kind: BenchKind,
  index: number,
  newest: number,
): Required<Omit<Upload, 'serial' | 'seen' | 'onlyById'>> {
  const { low, high } = spanAt(kind, index);
  const timestamp = newest - Math.floor(index / ROWS_PER_SECOND);
  return {
    id: spellSpan(kindOf(kind), low, high),
    fraudType: pick(FRAUD_TYPES, index, 7),
    origination: pick(COUNTRIES, index, 8),
    destination: pick(COUNTRIES, index, 9),
    peerId: `peer-${random(index, 10) % 40}`,
    confidence: 1 + (random(index, 11) % 100),
    status: 'active',
    timestamp,
    expiryDate: timestamp + 30 * 86_400,
  };
}

export function plainList(count: number): string {
  const spans = Array.from({ length: count }, (_, index) => spanAt('ipv4', index));
  return spans.map(({ low, high }) => `${spellSpan('ipv4', low, high)}\n`).join('');
}

export interface Probes {
  readonly texts: readonly string[];
  readonly expected: readonly boolean[];
}

/** Every other probe is a listed key. The answers come from a sweep over the raw ranges, not from the index. */
export function probesFor(kind: BenchKind, listings: number, count: number): Probes {
  const keys = Array.from({ length: count }, (_, index) =>
    index % 2 ? randomKey(kind, index, 20) : spanAt(kind, random(index, 21) % listings).high,
  );
  const covered = new Set<Key>();
  const sorted = [...new Set(keys)].sort((a, b) => (a < b ? -1 : 1));
  for (let index = 0; index < listings; index++) {
    const { low, high } = spanAt(kind, index);
    let [start, end] = [0, sorted.length];
    while (start < end) {
      const middle = (start + end) >>> 1;
      if ((sorted[middle] as Key) < low) start = middle + 1;
      else end = middle;
    }
    for (; start < sorted.length && (sorted[start] as Key) <= high; start++)
      covered.add(sorted[start] as Key);
  }
  // Through bytes, so that each is one flat string, as it would be off the wire.
  const texts = keys.map((key) => Buffer.from(spellKey(kindOf(kind), key)).toString('latin1'));
  return { texts, expected: keys.map((key) => covered.has(key)) };
}

/** The IPv4 listings as disjoint ranges, for the peers that cannot hold overlapping ones. */
export function mergedIpv4(listings: number): [number, number][] {
  const spans = Array.from(
    { length: listings },
    (_, index) => spanAt('ipv4', index) as { low: number; high: number },
  );
  const merged: [number, number][] = [];
  for (const { low, high } of spans.sort((a, b) => a.low - b.low)) {
    const last = merged.at(-1);
    if (last && low <= last[1]) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

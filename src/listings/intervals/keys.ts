type Key = number | bigint;

/** A column of keys. Comparing inside the column spares the index a bigint for each IPv6 key that it passes. */
export interface Keys {
  readonly length: number;
  readonly bytes: Uint8Array;
  at(row: number): Key;
  set(row: number, key: Key): void;
  /** Below, at or above zero, as the key in `row` is below, at or above `key`. */
  compare(row: number, key: Key): number;
  /** The first row from `start` up to `end` whose key is above `key`, or `end`. The keys must be sorted. */
  firstAbove(key: Key, start: number, end: number): number;
}

export type KeyWidth = 8 | 16;

export function keysIn(bytes: Uint8Array, width: KeyWidth): Keys {
  return width === 8 ? new NumberKeys(bytes) : new BigintKeys(bytes);
}

class NumberKeys implements Keys {
  readonly length: number;
  private readonly values: Float64Array;

  constructor(readonly bytes: Uint8Array) {
    this.length = bytes.length / 8;
    this.values = new Float64Array(bytes.buffer, bytes.byteOffset, this.length);
  }

  at(row: number): number {
    return this.values[row] as number;
  }

  set(row: number, key: number): void {
    this.values[row] = key;
  }

  compare(row: number, key: number): number {
    return this.at(row) - key;
  }

  firstAbove(key: number, start: number, end: number): number {
    while (start < end) {
      const middle = (start + end) >>> 1;
      if (this.at(middle) > key) end = middle;
      else start = middle + 1;
    }
    return start;
  }
}

/** The key being compared, as four words with the least significant first, like a row. */
const probe = new Uint32Array(4);
const probeHalves = new BigUint64Array(probe.buffer);
let probed = 0n;

function loadProbe(key: bigint): void {
  if (key === probed) return;
  probed = key;
  probeHalves[0] = key;
  probeHalves[1] = key >> 64n;
}

class BigintKeys implements Keys {
  readonly length: number;
  private readonly halves: BigUint64Array;
  private readonly words: Uint32Array;

  constructor(readonly bytes: Uint8Array) {
    this.length = bytes.length / 16;
    this.halves = new BigUint64Array(bytes.buffer, bytes.byteOffset, 2 * this.length);
    this.words = new Uint32Array(bytes.buffer, bytes.byteOffset, 4 * this.length);
  }

  at(row: number): bigint {
    return ((this.halves[2 * row + 1] as bigint) << 64n) | (this.halves[2 * row] as bigint);
  }

  set(row: number, key: bigint): void {
    this.halves[2 * row] = key;
    this.halves[2 * row + 1] = key >> 64n;
  }

  compare(row: number, key: bigint): number {
    loadProbe(key);
    return this.compareWithProbe(row);
  }

  firstAbove(key: bigint, start: number, end: number): number {
    loadProbe(key);
    while (start < end) {
      const middle = (start + end) >>> 1;
      if (this.compareWithProbe(middle) > 0) end = middle;
      else start = middle + 1;
    }
    return start;
  }

  private compareWithProbe(row: number): number {
    for (let word = 3; word >= 0; word--) {
      const ours = this.words[4 * row + word] as number;
      const theirs = probe[word] as number;
      if (ours !== theirs) return ours < theirs ? -1 : 1;
    }
    return 0;
  }
}

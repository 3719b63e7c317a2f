import { allocate } from '../../runtime/memory.js';
import { inSlices } from '../../runtime/pacing.js';
import type { Keys } from './keys.js';

type Key = number | bigint;

const ROWS_PER_BUCKET = 2;

const bucketsFor = (rows: number): number => Math.ceil(rows / ROWS_PER_BUCKET) + 1;

/**
 * Finds the intervals that overlap a query, however they nest, in memory linear in their number.
 * The rows must be sorted by their low end. Both ends of an interval count.
 */
export class IntervalIndex {
  /** For each row, the row at or before it that reaches highest. */
  private readonly highestSoFar: Uint32Array;
  /** The same within a block of rows that ends at the row. Blocks are laid out as in a Fenwick tree. */
  private readonly highestInBlock: Uint32Array;
  /** The first row of each equal slice of the key space, so that a search starts near its goal. */
  private readonly directory: Uint32Array;
  private readonly origin: number;
  private readonly bucketsPerKey: number;

  /** `links` holds the three arrays, and is another index's over the same keys. */
  constructor(
    private readonly lows: Keys,
    private readonly highs: Keys,
    readonly links: Uint32Array,
  ) {
    const count = lows.length;
    const buckets = bucketsFor(count);
    this.highestSoFar = links.subarray(0, count);
    this.highestInBlock = links.subarray(count, 2 * count);
    this.directory = links.subarray(2 * count);
    this.origin = count > 0 ? Number(lows.at(0)) : 0;
    this.bucketsPerKey = count > 0 ? buckets / (Number(lows.at(count - 1)) - this.origin + 1) : 0;
  }

  static async build(lows: Keys, highs: Keys): Promise<IntervalIndex> {
    const words = 2 * lows.length + bucketsFor(lows.length) + 1;
    const index = new IntervalIndex(lows, highs, new Uint32Array(allocate(4 * words), 0, words));
    let nextBucket = 0;
    await inSlices(lows.length, (start, end) => {
      for (let row = start; row < end; row++) {
        index.link(row);
        for (const bucket = index.bucketOf(lows.at(row)); nextBucket <= bucket; nextBucket++) {
          index.directory[nextBucket] = row;
        }
      }
    });
    index.directory.fill(lows.length, nextBucket);
    return index;
  }

  /** How many rows start at or below `key`. Only those can overlap a query that ends there. */
  countUpTo(key: Key): number {
    const bucket = this.bucketOf(key);
    return this.lows.firstAbove(key, this.directory[bucket] as number, this.directory[bucket + 1] as number);
  }

  /** A row near those that a search for `key` will read. */
  rowNear(key: Key): number {
    return Math.max(0, (this.directory[this.bucketOf(key) + 1] as number) - 1);
  }

  /** Reads what a search reads of a row. The result means nothing. */
  touch(row: number): number {
    const at = (row * this.lows.bytes.length) / this.lows.length;
    return (
      (this.lows.bytes[at] as number) + (this.highs.bytes[at] as number) + (this.highestSoFar[row] as number)
    );
  }

  /** The last row before `end` that reaches `key` or higher, or -1. Call again to get the next. */
  lastReaching(key: Key, end: number): number {
    if (end === 0) return -1;
    // Asked first, since the processor can fetch this key and the next one from memory at the same time.
    if (this.highs.compare(end - 1, key) >= 0) return end - 1;
    // A miss ends here, whatever lies before it.
    if (this.highs.compare(this.highestSoFar[end - 1] as number, key) < 0) return -1;

    // Some row reaches the key: skip each block that falls short, and step into one that does not.
    while (this.highs.compare(end - 1, key) < 0) {
      const fallsShort = this.highs.compare(this.highestInBlock[end - 1] as number, key) < 0;
      end -= fallsShort ? end & -end : 1;
    }
    return end - 1;
  }

  /** Rounding an IPv6 key to a double keeps the order, which is all that the directory needs. */
  private bucketOf(key: Key): number {
    const bucket = Math.floor((Number(key) - this.origin) * this.bucketsPerKey);
    return Math.max(0, Math.min(bucket, this.directory.length - 2));
  }

  private link(row: number): void {
    const blockSize = (row + 1) & -(row + 1);
    let highest = row;
    for (let step = 1; step < blockSize; step *= 2) {
      highest = this.higherOf(this.highestInBlock[row - step] as number, highest);
    }
    this.highestInBlock[row] = highest;
    this.highestSoFar[row] = row === 0 ? 0 : this.higherOf(this.highestSoFar[row - 1] as number, row);
  }

  private higherOf(earlier: number, later: number): number {
    return this.highs.compare(earlier, this.highs.at(later)) > 0 ? earlier : later;
  }
}

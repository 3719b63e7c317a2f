import { KINDS, type Kind } from '../identifier/identifier.js';
import { inSlices } from '../runtime/pacing.js';
import { keyOrder } from './intervals/key-order.js';
import type { Listing } from './listing.js';
import type { Segment } from './segment.js';
import { SegmentWriter } from './segment-writer.js';

const PACKED_PER_SLICE = 128;
const COPIED_PER_SLICE = 1024;

/** Makes segments of listings in any order. Each is packed as it comes, so none is kept as an object. */
export class Sorter {
  private count = 0;
  private readonly unsorted: Partial<Record<Kind, SegmentWriter>> = {};

  constructor(private readonly mostRows: number) {}

  get isFull(): boolean {
    return this.count === this.mostRows;
  }

  add(listing: Listing): void {
    const { kind } = listing;
    // Plain memory, since even a list of one line takes this much, and a mapping reserves gigabytes of addresses.
    this.unsorted[kind] ??= new SegmentWriter(kind, this.mostRows, (bytes) => new ArrayBuffer(bytes));
    this.unsorted[kind].add(listing);
    this.count++;
  }

  /** One segment for each kind among what was added. The sorter is then empty. */
  async take(): Promise<Segment[]> {
    const segments: Segment[] = [];
    for (const kind of KINDS) {
      const rows = this.unsorted[kind]?.rows;
      if (!rows?.count) continue;
      const order = await keyOrder(rows.lows);
      const writer = new SegmentWriter(kind, rows.count);
      const copy = writer.copierFrom(rows);
      const copySlice = (start: number, end: number): void => {
        for (let place = start; place < end; place++) copy(order[place] as number);
      };
      await inSlices(rows.count, copySlice, COPIED_PER_SLICE);
      segments.push(await writer.seal());
      this.unsorted[kind]?.clear();
    }
    this.count = 0;
    return segments;
  }
}

/** One segment for each kind among `listings`. */
export async function segmentsOf(listings: readonly Listing[]): Promise<Segment[]> {
  const sorter = new Sorter(listings.length);
  const addSlice = (start: number, end: number): void => {
    for (const listing of listings.slice(start, end)) sorter.add(listing);
  };
  await inSlices(listings.length, addSlice, PACKED_PER_SLICE);
  return sorter.take();
}

import type { Listing } from '../../listings/listing.js';
import { RowSet } from '../../listings/run.js';
import type { Segment } from '../../listings/segment.js';
import type { Table } from '../../listings/table.js';

/** Which of the listings held at the start of a whole reading the ledger has shown again. */
export class SeenRows {
  readonly unreadable = new Set<number>();
  private readonly present = new Map<Segment, RowSet>();

  constructor(private readonly table: Table) {
    for (const segment of table.segments) this.present.set(segment, RowSet.empty(segment.count));
  }

  note(listing: Listing): void {
    const held = this.table.find(listing, 0);
    if (held) this.present.get(held.segment)?.add(held.row);
  }

  async tally(
    now: number,
    isDue: (listing: Listing) => boolean = () => true,
  ): Promise<{ absent: Listing[]; present: number }> {
    const absent: Listing[] = [];
    let present = 0;
    await this.table.forEach(now, (listing) => {
      if (this.present.get(listing.segment)?.has(listing.row)) present++;
      else if (isDue(listing)) absent.push(listing);
    });
    return { absent, present };
  }
}

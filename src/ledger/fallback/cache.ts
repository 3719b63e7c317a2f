import { LRUCache } from 'lru-cache';
import type { Listing } from '../../listings/listing.js';
import type { Runtime } from '../../runtime/runtime.js';

/** What by-id said of one identifier. No listings is a miss. */
export interface Entry {
  readonly listings: readonly Listing[];
  /** Milliseconds since 1970. */
  readonly until: number;
  /** By-id answered 400. */
  readonly isRefusal?: boolean | undefined;
}

const MOST_BYTES = 16 * 2 ** 20;
const ENTRY_BYTES = 160;
const LISTING_BYTES = 500;

export class MemoryCache {
  private readonly entries = new LRUCache<string, Entry>({
    maxSize: MOST_BYTES,
    sizeCalculation: (entry, id) =>
      ENTRY_BYTES + 2 * id.length + entry.listings.length * (LISTING_BYTES + 2 * id.length),
  });

  constructor(private readonly runtime: Runtime) {}

  get(id: string): Entry | undefined {
    const entry = this.entries.get(id);
    return entry && entry.until > this.runtime.now() ? entry : undefined;
  }

  set(id: string, entry: Entry): void {
    // A copy, because `id` may be a slice that keeps a whole request body alive.
    this.entries.set(Buffer.from(id).toString(), entry);
  }
}

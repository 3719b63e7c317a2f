import { type Identifier, KINDS, type Kind, type Span } from '../identifier/identifier.js';
import { inSlices } from '../runtime/pacing.js';
import { isListingOf, type Listing } from './listing.js';
import { Run } from './run.js';
import type { Segment } from './segment.js';
import { StoredListing } from './stored-listing.js';

/** A run is merged into the one before it once it has grown to this share of that one's size. */
const MERGE_SHARE = 0.5;

type Runs = Readonly<Record<Kind, readonly Run[]>>;

/**
 * Listings, as a few runs for each kind, from large and old to small and new. A table never changes:
 * adding makes a new one that shares its runs, so a lookup or a feed in progress needs no lock.
 */
export class Table {
  static readonly EMPTY = new Table({ ipv4: [], ipv6: [], phone: [], imei: [], email: [], url: [] });

  private constructor(readonly runs: Runs) {}

  /**
   * Pushes onto `found` the unexpired listings that overlap an identifier or one of its aliases. It gives up, and
   * says so, where one search meets more than `mostRows`.
   */
  collect(identifier: Identifier, now: number, found: Listing[], mostRows = Infinity): boolean {
    for (const run of this.runs[identifier.kind]) {
      if (!collectFrom(run, identifier, identifier, now, found, mostRows)) return false;
      for (const alias of identifier.aliases)
        if (!collectFrom(run, identifier, alias, now, found, mostRows)) return false;
    }
    return true;
  }

  /** The unexpired listing that has this identity. */
  find(
    { kind, low, identity }: Pick<Listing, 'kind' | 'low' | 'identity'>,
    now: number,
  ): StoredListing | undefined {
    for (const run of this.runs[kind]) {
      const row = run.segment.find(low, identity);
      if (row >= 0 && run.holds(row, now)) return new StoredListing(run.segment, row);
    }
    return undefined;
  }

  /** Calls `visit` on every unexpired listing, pausing for requests as it goes. */
  async forEach(now: number, visit: (listing: StoredListing) => void): Promise<void> {
    for (const run of Object.values(this.runs).flat()) {
      await inSlices(run.segment.count, (start, end) => {
        for (let row = start; row < end; row++)
          if (run.holds(row, now)) visit(new StoredListing(run.segment, row));
      });
    }
  }

  /** A table in which the rows of `segments` replace those of the same identity. */
  async updatedBy(segments: readonly Segment[], now: number): Promise<Table> {
    let table: Table = this;
    for (const segment of segments) {
      const runs: Run[] = [];
      for (const run of table.runs[segment.kind]) runs.push(await run.replacedBy(segment));
      table = await new Table({ ...table.runs, [segment.kind]: runs }).plus([segment], now);
    }
    return table;
  }

  /** A table that also holds the rows of `segments`. */
  async plus(segments: readonly Segment[], now: number): Promise<Table> {
    const all = { ...this.runs };
    for (const segment of segments) {
      const runs = [...all[segment.kind]];
      let newest = new Run(segment);
      while (newest.segment.count >= MERGE_SHARE * (runs.at(-1)?.segment.count ?? Infinity)) {
        newest = await newest.mergedWith(runs.pop(), now);
      }
      all[segment.kind] = [...runs, newest];
    }
    return new Table(all);
  }

  /** The same listings in one run for each kind, with expired and replaced rows gone from memory. */
  async folded(now: number): Promise<Table> {
    const all = { ...this.runs };
    for (const kind of KINDS) {
      const [first, ...older] = all[kind].toReversed();
      if (!first || (older.length === 0 && (await first.holdsEveryRow(now)))) continue;
      let run = await first.mergedWith(older.shift(), now);
      for (const other of older) run = await run.mergedWith(other, now);
      all[kind] = run.segment.count > 0 ? [run] : [];
    }
    return new Table(all);
  }

  /** Oldest first. Given to `updatedBy`, they make the table again. */
  get segments(): Segment[] {
    return Object.values(this.runs).flatMap((runs) => runs.map((run) => run.segment));
  }
}

function collectFrom(
  run: Run,
  identifier: Identifier,
  span: Span,
  now: number,
  found: Listing[],
  mostRows: number,
): boolean {
  const { index } = run.segment;
  let row = index.lastReaching(span.low, index.countUpTo(span.high));
  for (let rows = found.length; row >= 0; row = index.lastReaching(span.low, row)) {
    if (++rows > mostRows) return false;
    if (!run.holds(row, now)) continue;
    const listing = new StoredListing(run.segment, row);
    if (isListingOf(identifier, listing)) found.push(listing);
  }
  return true;
}

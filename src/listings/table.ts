import { type Identifier, KINDS, type Kind, type Span } from '../identifier/identifier.js';
import { inSlices } from '../runtime/pacing.js';
import { isListingOf, type Listing } from './listing.js';
import { merged } from './merge.js';
import { Word } from './record.js';
import { Run } from './run.js';
import type { Segment } from './segment.js';
import { StoredListing } from './stored-listing.js';

/** A run is merged into the one before it once it has grown to this share of that one's size. */
const MERGE_SHARE = 0.5;
const ROWS_THAT_STAY_CACHED = 20_000;

type Runs = Readonly<Record<Kind, readonly Run[]>>;

/**
 * Listings, as a few runs for each kind, from large and old to small and new. A table never changes:
 * adding makes a new one that shares its runs, so a lookup or a feed in progress needs no lock.
 */
export class Table {
  static readonly EMPTY = new Table({ ipv4: [], ipv6: [], phone: [], imei: [], email: [], url: [] });

  private fraudTypes: ReadonlySet<string> | undefined;

  private constructor(readonly runs: Runs) {}

  /** With each segment as a run. Fold it if they are many. */
  static of(segments: readonly Segment[]): Table {
    const all = { ...Table.EMPTY.runs };
    for (const kind of KINDS)
      all[kind] = segments.filter((each) => each.kind === kind).map((each) => new Run(each));
    return new Table(all);
  }

  /** The listings of all of them in one run for each kind, less those of the lists that `leftOut` names for a table. */
  static async joined(
    parts: readonly { table: Table; leftOut?: (list: string) => boolean }[],
  ): Promise<Table> {
    const all = { ...Table.EMPTY.runs };
    for (const kind of KINDS) {
      const runs: Run[] = [];
      for (const { table, leftOut } of parts)
        for (const run of table.runs[kind]) runs.push(leftOut ? await run.withoutLists(leftOut) : run);
      all[kind] = runs;
    }
    return new Table(all).folded(0);
  }

  /** `type` is in lower case. */
  hasFraudType(type: string): boolean {
    this.fraudTypes ??= new Set(
      this.segments.flatMap(({ fraudTypes }) => [...fraudTypes].map((each) => each.toLowerCase())),
    );
    return this.fraudTypes.has(type);
  }

  get rows(): number {
    return this.segments.reduce((sum, { count }) => sum + count, 0);
  }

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

  /**
   * Brings into the processor's cache what `collect` will read. A search waits for memory four times in a row, and
   * these loads wait together. The result means nothing, but the compiler would drop loads that have none.
   */
  warm(identifiers: readonly Identifier[]): number {
    let sum = 0;
    for (const kind of KINDS) {
      const runs = this.runs[kind].filter(({ segment }) => segment.count > ROWS_THAT_STAY_CACHED);
      const ofKind = runs.length > 0 ? identifiers.filter((each) => each.kind === kind) : [];
      for (const { segment } of runs)
        for (const row of ofKind.map(({ low }) => segment.index.rowNear(low)))
          sum += segment.index.touch(row) + segment.wordAt(row, Word.ExpiresAt);
    }
    return sum;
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
      const newest: [Run, ...Run[]] = [new Run(segment)];
      for (let rows = segment.count; rows >= MERGE_SHARE * (runs.at(-1)?.segment.count ?? Infinity); ) {
        newest.unshift(runs.pop() as Run);
        rows += newest[0].segment.count;
      }
      all[segment.kind] = [...runs, newest.length > 1 ? await merged(newest, now) : newest[0]];
    }
    return new Table(all);
  }

  /** The same listings in one run for each kind, with expired and replaced rows gone from memory. */
  async folded(now: number): Promise<Table> {
    const all = { ...this.runs };
    for (const kind of KINDS) {
      const [first, ...newer] = all[kind];
      if (!first || (newer.length === 0 && (await first.holdsEveryRow(now)))) continue;
      const run = await merged([first, ...newer], now);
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

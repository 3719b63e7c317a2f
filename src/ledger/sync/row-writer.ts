import { hasChanged, type Listing, withFields } from '../../listings/listing.js';
import { StoredListing } from '../../listings/stored-listing.js';
import { breathe, inSlices } from '../../runtime/pacing.js';
import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import type { Row } from '../client/rows.js';
import type { LedgerCopy } from '../store/ledger-copy.js';
import type { SyncState } from '../store/state.js';
import type { Filters } from './filters.js';
import type { SeenRows } from './seen-rows.js';

const MOST_SKIPPED_COUNTED = 1_000_000;
const MOST_SKIPPED_LOGGED = 100;
const COMPARED_PER_SLICE = 128;

/** Writes rows into our copy of the ledger: each one once, however often it is read. */
export class RowWriter {
  /** How many listings this process has added. */
  added = 0;
  private skipped = new Set<number>();

  constructor(
    private readonly copy: LedgerCopy,
    private readonly filters: Filters,
    /** Those of the whole reading in progress, if there is one. */
    private readonly seenRows: () => SeenRows | undefined,
    private readonly runtime: Runtime,
  ) {}

  /**
   * Stores what is new or changed, with `state`, and gives the keys of the new rows and a count of the held. A row that
   * `mayLackTwins` is only ever added: its number could be another's, and must not overwrite that one.
   */
  async write(
    rows: readonly Row[],
    state: Partial<SyncState> & { ledgerTime: number },
    mayLackTwins: (listing: Listing) => boolean,
  ): Promise<{ fresh: Set<number>; held: number }> {
    const now = Math.min(secondsOf(this.runtime), state.ledgerTime);
    const { table, state: before } = this.copy.current;
    const reports = [...this.groupByIdentity(rows, state.ledgerTime).values()];
    if (rows.length > COMPARED_PER_SLICE) await breathe();
    const changed: Listing[] = [];
    const fresh = new Set<number>();
    let heldCount = 0;

    const compare = (twins: Listing[]): void => {
      const numbered = twins.length > 1 ? numberTwins(twins) : twins;
      for (const listing of numbered) {
        this.seenRows()?.note(listing);
        const held = table.find(listing, now);
        if (held) heldCount++;
        if (held ? mayLackTwins(listing) : listing.expiresAt <= now) continue;
        if (held && listing instanceof StoredListing && held.isRepeatedBy(listing)) continue;
        // Free readings ask for no score, and must not erase one that was paid for.
        const read =
          held?.confidence && listing.confidence === null
            ? withFields(listing, { confidence: held.confidence })
            : listing;
        if (!held) fresh.add(twins[0]?.identity ?? 0);
        if (!held || hasChanged(held, read)) changed.push(read);
      }
    };
    await inSlices(
      reports.length,
      (start, end) => reports.slice(start, end).forEach(compare),
      COMPARED_PER_SLICE,
    );

    this.added += fresh.size;
    const skippedRows = Math.max(before.skippedRows, this.skipped.size);
    if (changed.length > 0 || skippedRows > before.skippedRows) {
      await this.copy.commit(changed, { ...state, skippedRows });
    }
    return { fresh, held: heldCount };
  }

  /** After a whole reading, forgets the unreadable rows that the ledger no longer has. */
  keepUnreadable(keys: Set<number>): void {
    this.skipped = keys;
  }

  private groupByIdentity(rows: readonly Row[], now: number): Map<number, Listing[]> {
    const groups = new Map<number, Listing[]>();
    for (const row of rows) {
      if (row.problem) this.skip(row.key, row.problem);
      if (row.listing && this.filters.includes(row.listing, now)) {
        const twins = groups.get(row.key);
        if (twins) twins.push(row.listing);
        else groups.set(row.key, [row.listing]);
      }
    }
    return groups;
  }

  private skip(key: number, problem: string): void {
    if (this.skipped.size >= MOST_SKIPPED_COUNTED) return;
    this.seenRows()?.unreadable.add(key);
    if (this.skipped.has(key)) return;
    this.skipped.add(key);
    this.runtime.log[this.skipped.size > MOST_SKIPPED_LOGGED ? 'debug' : 'warn'](
      { problem },
      'skipped a ledger row',
    );
  }
}

/**
 * One peer can report one identifier twice in a second. Nothing tells such twins apart and their order is
 * open, so they are numbered from the strongest down: a dispute of one never hides the other.
 */
function numberTwins(twins: readonly Listing[]): Listing[] {
  return twins
    .toSorted(
      (a, b) =>
        Number(b.expiresAt > 0) - Number(a.expiresAt > 0) ||
        Number(a.disputed) - Number(b.disputed) ||
        Number(b.isUnclear ?? false) - Number(a.isUnclear ?? false) ||
        b.expiresAt - a.expiresAt ||
        JSON.stringify([a.assetDefinitionId, a.confidence]).localeCompare(
          JSON.stringify([b.assetDefinitionId, b.confidence]),
        ),
    )
    .map((twin, number) => withFields(twin, { identity: twin.identity + number }));
}

import { randomUUID } from 'node:crypto';
import type { Listing } from '../../listings/listing.js';
import { segmentsOf } from '../../listings/sorter.js';
import { Turns } from '../../runtime/pacing.js';
import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import { type SyncState, surelyPast } from './state.js';
import { onWallClock } from './state-times.js';
import { applyChange, type Change, FIRST_VERSION, type Version } from './version.js';

export type Need = 'change' | 'whole' | 'nothing';

/** A place that keeps a copy of our copy of the ledger: the snapshot, or Redis. */
export interface Mirror {
  /** What it needs to get to `revision`, given a change from `parent`. */
  needs(revision: string, parent: string | null, isQuiet: boolean): Need;
  /** Reports its own failures, and asks for a whole version later. */
  write(change: Change): Promise<void>;
}

/** What we hold of the ledger. Every change passes through here, one at a time, and on to the mirrors. */
export class LedgerCopy {
  current: Version = FIRST_VERSION;
  readonly mirrors: Mirror[] = [];
  private readonly turns = new Turns();

  constructor(private readonly runtime: Runtime) {}

  /** The second by which a row counts as expired, for whatever cannot be undone. */
  get past(): number {
    return surelyPast(this.current.state, secondsOf(this.runtime));
  }

  /** Stores listings over those of the same identity, together with the sync position that they lead to. */
  commit(listings: readonly Listing[], state: Partial<SyncState>): Promise<void> {
    return this.turns.take(async () => {
      const segments = await segmentsOf(listings);
      const { revision: parent, state: before } = this.current;
      const change = { parent, revision: randomUUID(), state: { ...before, ...state }, segments };
      this.current = await applyChange(this.current, change, secondsOf(this.runtime));
      await this.updateMirrors(change);
    });
  }

  /** Takes over a version that another replica made, and the change that led to it. */
  adopt(version: Version, change: Change): Promise<void> {
    return this.turns.take(() => {
      this.current = version;
      return this.updateMirrors(change.parent === null ? undefined : change);
    });
  }

  /** Brings up to date any mirror that is behind. In a quiet moment, also one with a long backlog. */
  flush(isQuiet = false): Promise<void> {
    return this.turns.take(() => this.updateMirrors(undefined, isQuiet));
  }

  /** Frees the memory of expired and replaced rows. */
  tidy(): Promise<void> {
    return this.turns.take(() => this.fold());
  }

  private async fold(): Promise<void> {
    this.current = { ...this.current, table: await this.current.table.folded(this.past) };
  }

  private async updateMirrors(change?: Change, isQuiet = false): Promise<void> {
    for (const mirror of this.mirrors) {
      const need = mirror.needs(this.current.revision, change?.parent ?? null, isQuiet);
      const write = (next: Change): Promise<void> =>
        mirror.write({ ...next, state: onWallClock(next.state, this.runtime) });
      if (need === 'change' && change) await write(change);
      if (need === 'whole') {
        // Unfolded segments still hold replaced rows, which would come back to life on loading.
        await this.fold();
        const { revision, state, table } = this.current;
        await write({ parent: null, revision, state, segments: table.segments });
      }
    }
  }
}

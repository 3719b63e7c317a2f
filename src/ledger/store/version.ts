import type { Segment } from '../../listings/segment.js';
import { Table } from '../../listings/table.js';
import { FIRST_STATE, type SyncState, surelyPast } from './state.js';

/** The ledger's listings at one moment, with the sync position that belongs to them. */
export interface Version {
  readonly revision: string;
  readonly table: Table;
  readonly state: SyncState;
}

/** The step from one version to the next, as the snapshot and Redis carry it. With no parent, it is a whole version. */
export interface Change {
  readonly parent: string | null;
  readonly revision: string;
  readonly state: SyncState;
  readonly segments: readonly Segment[];
}

export const FIRST_VERSION: Version = { revision: 'empty', table: Table.EMPTY, state: FIRST_STATE };

export async function applyChange(version: Version, change: Change, now: number): Promise<Version> {
  const base = change.parent === null ? Table.EMPTY : version.table;
  return {
    revision: change.revision,
    state: change.state,
    table: await base.updatedBy(change.segments, surelyPast(change.state, now)),
  };
}

const LEAST_BYTES_OF_CHANGES = 2 ** 20;

/** Tells when a whole version should replace the changes piled on the last one, which slow down loading. */
export class Backlog {
  private wholeBytes = 0;
  private changeBytes = 0;

  /** While rows pour in, a whole version would soon be out of date again, so more changes are put up with. */
  isLong(isQuiet: boolean): boolean {
    return this.changeBytes > Math.max(LEAST_BYTES_OF_CHANGES, isQuiet ? 0 : this.wholeBytes / 2);
  }

  note(bytes: number, isWhole: boolean): void {
    if (isWhole) [this.wholeBytes, this.changeBytes] = [bytes, 0];
    else this.changeBytes += bytes;
  }
}

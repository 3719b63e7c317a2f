// What the ledger and the local lists have in common. Lookups, feeds and the status see no more of them.
import type { Identifier, Role } from '../identifier/identifier.js';
import type { Listing } from './listing.js';
import type { Table } from './table.js';

export interface Tables {
  readonly blockTables: readonly Table[];
  readonly allowTables: readonly Table[];
}

/** Hands over sealed tables, and says how far they can be trusted. */
export interface Source extends Tables {
  /** Its tables for a party in each role, where some count for certain roles alone. */
  readonly byRole?: ReadonlyMap<Role, Tables>;
  /** It has been read to its end once, or has a saved copy. */
  readonly isReady: boolean;
  /** Whether the tables are stale or incomplete. */
  isDegraded(): boolean;
  readonly fallback?: Fallback;
}

/** A source that keeps itself current, and has its own part of the status. */
export interface LiveSource<Report> extends Source {
  report(): Report;
  start(): void;
  close(): void | Promise<void>;
}

/** A slower way to ask a source about what its tables miss. It never throws. */
export interface Fallback {
  /** Callers that ask about one identifier at the same time share one inquiry. */
  ask(identifier: Identifier, mode: 'wait' | 'background'): Inquiry;
  /** Whether its silence about an identifier shows that the source does not list it. */
  vouchesFor(identifier: Identifier): boolean;
}

export const FALLBACK_ERRORS = ['timeout', 'unavailable', 'rate_limited', 'budget', 'pending'] as const;
export type FallbackError = (typeof FALLBACK_ERRORS)[number];

export type Outcome =
  | {
      readonly source: 'cache' | 'ledger';
      readonly listings: readonly Listing[];
      /** It would not take the identifier, which says nothing of a range around it. */
      readonly isRefusal?: boolean | undefined;
    }
  | FallbackError;

/** A question that may still be open. Until it is settled, `outcome` says why there is no answer. */
export interface Inquiry {
  outcome: Outcome;
  settling?: Promise<unknown> | undefined;
}

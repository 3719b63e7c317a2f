import { LEDGER, type Listing } from '../listings/listing.js';
import { type Criteria, type Grading, meets } from './grading.js';

export const REASONS = ['listed', 'not_listed', 'allowlisted', 'disputed', 'too_broad', 'filtered'] as const;
export type Reason = (typeof REASONS)[number];

export interface Verdict {
  readonly reason: Reason;
  /** The listings that flag the identifier. */
  readonly counting: readonly Listing[];
  /** Nothing that could flag covers it and no allowlist holds it, so the ledger may know better. */
  readonly isMiss: boolean;
  /** A listing that cannot be understood covers it, and might have flagged it. */
  readonly isUnclear?: boolean;
}

const NOT_LISTED: Verdict = { reason: 'not_listed', counting: [], isMiss: true };
const ALLOWLISTED: Verdict = { reason: 'allowlisted', counting: [], isMiss: false };
const FILTERED: Verdict = { reason: 'filtered', counting: [], isMiss: false };

/** The unexpired listings and the allowlist entries that overlap an identifier. */
export interface Evidence {
  readonly listings: readonly Listing[];
  readonly allowed: readonly Listing[];
  /** Given where they overlap different parts of a range, or are only a sample. */
  readonly coverage?: Coverage;
}

interface Coverage {
  /** No part is outside the allowlists. */
  readonly isAllowlisted: boolean;
  /** The listings that cover such a part. */
  readonly open: ReadonlySet<Listing>;
  /** `minPeers` peers agree on one such key. */
  readonly doPeersAgree: boolean;
}

export function decide(evidence: Evidence, criteria: Criteria, grading: Grading): Verdict {
  const verdict = byClearListings(evidence, criteria, grading);
  if (verdict === ALLOWLISTED || verdict.reason === 'listed') return verdict;
  const isUnclear = evidence.listings.some(
    (each) => grading.statusOf(each) === 'unclear' && meets(each, criteria),
  );
  return isUnclear ? { ...verdict, isUnclear } : verdict;
}

function byClearListings(
  { listings, allowed, coverage }: Evidence,
  criteria: Criteria,
  grading: Grading,
): Verdict {
  if (coverage ? coverage.isAllowlisted : allowed.length > 0) return ALLOWLISTED;
  if (listings.length === 0) return NOT_LISTED;

  const able = listings.filter((listing) => grading.canFlag(grading.statusOf(listing)));
  if (able.length === 0) {
    const statuses = listings.map((listing) => grading.statusOf(listing));
    const reason = (['disputed', 'too_broad'] as const).find((status) => statuses.includes(status));
    return reason ? { ...NOT_LISTED, reason } : NOT_LISTED;
  }
  const open = coverage ? able.filter((listing) => coverage.open.has(listing)) : able;
  if (open.length === 0) return { ...ALLOWLISTED, isMiss: true };

  let counting = open.filter((listing) => meets(listing, criteria));
  if (criteria.minPeers && !(coverage?.doPeersAgree ?? peersAmong(counting) >= criteria.minPeers)) {
    // The operator's own lists need no second opinion.
    counting = counting.filter((listing) => listing.list !== LEDGER);
  }
  return counting.length > 0 ? { reason: 'listed', counting, isMiss: false } : FILTERED;
}

function peersAmong(listings: readonly Listing[]): number {
  return new Set(listings.filter(({ list }) => list === LEDGER).map(({ peerId }) => peerId)).size;
}

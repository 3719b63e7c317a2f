import type { Identifier } from '../identifier/identifier.js';
import { LEDGER, type Listing } from '../listings/listing.js';
import { Coverage } from './coverage.js';
import { type Criteria, meets, type Policy } from './policy.js';

export const REASONS = ['listed', 'not_listed', 'allowlisted', 'disputed', 'too_broad', 'filtered'] as const;
export type Reason = (typeof REASONS)[number];

export interface Verdict {
  readonly reason: Reason;
  /** The listings that flag the identifier. */
  readonly counting: readonly Listing[];
  /** Nothing that could flag covers it and no allowlist holds it, so the ledger may know better. */
  readonly isMiss: boolean;
}

const NOT_LISTED: Verdict = { reason: 'not_listed', counting: [], isMiss: true };
const ALLOWLISTED: Verdict = { reason: 'allowlisted', counting: [], isMiss: false };
const FILTERED: Verdict = { reason: 'filtered', counting: [], isMiss: false };

/** Decides from the unexpired listings and the allowlist entries that overlap an identifier. */
export function decide(
  identifier: Identifier,
  listings: readonly Listing[],
  allowed: readonly Listing[],
  criteria: Criteria,
  policy: Policy,
): Verdict {
  const isRange = identifier.low !== identifier.high;
  const coverage = isRange ? new Coverage(identifier, allowed) : undefined;
  if (allowed.length > 0 && !coverage?.open.length) return ALLOWLISTED;
  if (listings.length === 0) return NOT_LISTED;

  const able = listings.filter((listing) => policy.canFlag(policy.statusOf(listing)));
  if (able.length === 0) {
    const isDisputed = listings.some((listing) => policy.statusOf(listing) === 'disputed');
    return { ...NOT_LISTED, reason: isDisputed ? 'disputed' : 'too_broad' };
  }
  const open = coverage && allowed.length > 0 ? able.filter((listing) => coverage.touches(listing)) : able;
  if (open.length === 0) return { ...ALLOWLISTED, isMiss: true };

  let counting = open.filter((listing) => meets(listing, criteria));
  if (criteria.minPeers !== undefined && peersAgreeing(counting, coverage) < criteria.minPeers) {
    // The operator's own lists need no second opinion.
    counting = counting.filter((listing) => listing.list !== LEDGER);
  }
  return counting.length > 0 ? { reason: 'listed', counting, isMiss: false } : FILTERED;
}

function peersAgreeing(listings: readonly Listing[], coverage: Coverage | undefined): number {
  const byPeer = new Map<string | null, Listing[]>();
  for (const listing of listings) {
    if (listing.list !== LEDGER) continue;
    const reports = byPeer.get(listing.peerId) ?? [];
    reports.push(listing);
    byPeer.set(listing.peerId, reports);
  }
  return coverage ? coverage.mostOverlapping(byPeer.values()) : byPeer.size;
}

/** The index's listings with by-id's. Where both know a contribution, a dispute wins. */
export function combine(indexed: readonly Listing[], fetched: readonly Listing[]): Listing[] {
  const unknown = fetched.filter((listing) => !indexed.some((held) => isSameContribution(held, listing)));
  const held = indexed.map(
    (listing) => fetched.find((other) => other.disputed && isSameContribution(listing, other)) ?? listing,
  );
  return [...held, ...unknown];
}

/** By-id and the list route do not always send the same fields. */
function isSameContribution(a: Listing, b: Listing): boolean {
  if (a.list !== b.list || a.peerId !== b.peerId || a.fraudType !== b.fraudType || a.id !== b.id)
    return false;
  if (a.assetDefinitionId && a.assetDefinitionId === b.assetDefinitionId) return true;
  return a.reportedAt && b.reportedAt ? a.reportedAt === b.reportedAt : a.expiresAt === b.expiresAt;
}

import type { Refusal } from '../identifier/identifier.js';
import { phoneFacts } from '../identifier/phone-facts.js';
import { isoTime, type Listing, NEVER } from '../listings/listing.js';
import type { Finding } from '../lookup/finding.js';
import type { Grading } from '../lookup/grading.js';
import { MOST_MATCHES, nameOf } from '../lookup/sample.js';
import type { LookupResult, Match, UnreadableResult } from './answers.js';

export const NOT_READY = {
  code: 'not_ready',
  message: 'the first sync has not ended, and there is no snapshot: see /v1/status',
};

export function describeFinding(finding: Finding, grading: Grading): LookupResult {
  const { identifier, verdict, listings, allowed } = finding;
  const ordered = listings.length > 1 ? withoutRepeats([...verdict.counting, ...listings]) : listings;
  const result: LookupResult = {
    id: identifier.text,
    type: identifier.kind,
    flagged: finding.flagged,
    reason: verdict.reason,
    fraudTypes: [...new Set(verdict.counting.map((listing) => listing.fraudType))].sort(),
    source: finding.source,
    degraded: finding.degraded,
    matches: ordered.slice(0, MOST_MATCHES).map((listing) => describeListing(listing, grading)),
  };
  if (ordered.length > MOST_MATCHES) result.moreMatches = true;
  if (allowed.length > 0) result.allowlists = [...new Set(allowed.map((entry) => entry.list))];
  if (finding.fallbackError) result.fallbackError = finding.fallbackError;
  if (identifier.kind === 'phone') result.phone = phoneFacts(result.id);
  return result;
}

/** What a batch gives for one of its inputs. */
export function describeResult(
  input: unknown,
  result: Finding | Refusal,
  grading: Grading,
): LookupResult | UnreadableResult {
  if ('verdict' in result)
    return result.isPremature ? { input, error: NOT_READY } : describeFinding(result, grading);
  return {
    input: typeof input === 'object' ? null : input,
    error: { code: 'invalid_identifier', message: result.reason },
  };
}

export function describeListing(listing: Listing, grading: Grading): Match {
  const { reportedAt, expiresAt, assetDefinitionId, sourcePeerId, privileged, disputedBy, disputedAt } =
    listing;
  const match: Match = {
    id: listing.id,
    fraudType: listing.fraudType,
    status: grading.statusOf(listing),
    origination: listing.origination,
    destination: listing.destination,
    confidence: listing.confidence,
    peerId: listing.peerId,
    reportedAt: reportedAt === null ? null : isoTime(reportedAt),
    expiresAt: expiresAt === NEVER ? null : isoTime(expiresAt),
    list: listing.list,
  };
  if (assetDefinitionId !== null) match.assetDefinitionId = assetDefinitionId;
  if (sourcePeerId !== null) match.sourcePeerId = sourcePeerId;
  if (privileged !== null) match.privileged = privileged;
  if (disputedBy !== null) match.disputedBy = disputedBy;
  if (disputedAt !== null) match.disputedAt = isoTime(disputedAt);
  return match;
}

/** Stops one past the limit. */
function withoutRepeats(listings: readonly Listing[]): Listing[] {
  const distinct = new Map<string, Listing>();
  for (const listing of listings) {
    if (distinct.size > MOST_MATCHES) break;
    distinct.set(nameOf(listing), listing);
  }
  return [...distinct.values()];
}

import type { Identifier, Reading } from '../identifier/identifier.js';
import type { Listing } from '../listings/listing.js';
import type { FallbackError } from '../listings/source.js';
import type { View } from './catalog.js';
import { isNarrow } from './evidence.js';
import type { Evidence, Verdict } from './verdict.js';

export const SOURCES = ['index', 'cache', 'ledger'] as const;

/** The verdict on one identifier, what it rests on, and how far it can be trusted. */
export interface Finding {
  readonly identifier: Identifier;
  readonly flagged: boolean;
  readonly verdict: Verdict;
  readonly listings: readonly Listing[];
  readonly allowed: readonly Listing[];
  readonly source: (typeof SOURCES)[number];
  readonly degraded: boolean;
  /** The first sync has not ended, and what is held so far does not settle it. This is no answer. */
  readonly isPremature: boolean;
  readonly fallbackError: FallbackError | undefined;
}

export function findingOf(identifier: Identifier, evidence: Evidence, verdict: Verdict, view: View): Finding {
  const flagged = verdict.reason === 'listed';
  const degraded = (view.isDegraded || verdict.isUnclear === true) && !flagged && !isAllowlisted(verdict);
  return {
    identifier,
    flagged,
    verdict,
    listings: evidence.listings,
    allowed: evidence.allowed,
    source: 'index',
    degraded,
    isPremature: degraded && !view.isReady,
    fallbackError: undefined,
  };
}

/** Whole, so that no listing still to come could flag it. */
export function isAllowlisted({ reason, isMiss }: Verdict): boolean {
  return reason === 'allowlisted' && !isMiss;
}

/** And not only as a longer spelling of a number that is. */
export function isAllowlistedItself({ verdict, allowed, identifier }: Finding): boolean {
  const digits = String(identifier.low).length;
  const isOwn = ({ low }: Listing): boolean => identifier.kind !== 'phone' || String(low).length >= digits;
  return isAllowlisted(verdict) && allowed.some(isOwn);
}

/** A mere guess counts only where it meets a listing or an allowlist entry. */
export function isMeant({ identifier, listings, allowed }: Finding, reading: Reading): boolean {
  const isGuess = identifier.isLongShot || reading.kind === 'refused';
  return !isGuess || listings.length > 0 || allowed.some(isNarrow);
}

/** The one finding that speaks for several: a match, or else a doubt, or else one with something to tell. */
export function mostTelling(findings: readonly Finding[]): Finding | undefined {
  if (findings.length <= 1) return findings[0];
  return (
    findings.find(({ flagged }) => flagged) ??
    findings.find(({ degraded }) => degraded) ??
    findings.find(({ verdict }) => verdict.reason !== 'not_listed') ??
    findings.find(({ fallbackError }) => fallbackError) ??
    findings[0]
  );
}

import type { Listing } from '../../listings/listing.js';
import type { Config } from '../../settings/config.js';
import type { Filters } from '../client/query.js';
import { FRAUD_TYPES, knownFraudType } from '../client/routes.js';
import type { Window } from '../store/state.js';

/** The part of the ledger that the operator wants. */
export class Scope {
  readonly filters: Filters;
  /** Differs whenever other rows, or other fields, would be downloaded. */
  readonly signature: string;
  private readonly fraudTypes: readonly string[];

  constructor(private readonly config: Config) {
    this.filters = {
      fraudTypes: config.FIB_FRAUD_TYPES.map((type) => knownFraudType(type) ?? type).sort(),
      originations: config.FIB_ORIGINATIONS.toSorted(),
      destinations: config.FIB_DESTINATIONS.toSorted(),
    };
    this.fraudTypes = config.FIB_FRAUD_TYPES.map((type) => type.toLowerCase());
    this.signature = JSON.stringify({
      ...this.filters,
      since: config.FIB_SINCE,
      self: config.FIB_SELF_ONLY && (config.FIB_EMAIL ?? true),
      confidence: config.FIB_CONFIDENCE,
    });
  }

  /** Only a warning, because the ledger gains fraud types. A misspelt one would download nothing. */
  get doubt(): string | undefined {
    const unknown = this.filters.fraudTypes.find((type) => !knownFraudType(type));
    return (
      unknown &&
      `FIB_FRAUD_TYPES has ${unknown}, which is none of ${FRAUD_TYPES.join(', ')}: check its spelling`
    );
  }

  /** Everything in scope from the second `start` on. One second more is asked for, in case `from` is exclusive. */
  window(now: number, start = 0): Window {
    const from = Math.max(start, this.since(now)) - 1;
    return { mode: this.config.FIB_SELF_ONLY ? 'self' : 'default', ...(from > 0 && { from }) };
  }

  /** Checked here too, because older ledgers ignore some of the filters. */
  includes(listing: Listing, now: number): boolean {
    const { originations, destinations } = this.filters;
    return (
      (this.fraudTypes.length === 0 || this.fraudTypes.includes(listing.fraudType.toLowerCase())) &&
      (originations.length === 0 || originations.includes(listing.origination ?? '')) &&
      (destinations.length === 0 || destinations.includes(listing.destination ?? '')) &&
      (listing.reportedAt ?? Infinity) >= this.since(now)
    );
  }

  private since(now: number): number {
    const { age, time = 0 } = this.config.FIB_SINCE ?? {};
    return Math.floor(age === undefined ? time / 1000 : now - age / 1000);
  }
}

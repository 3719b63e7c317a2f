import { FRAUD_TYPES, knownFraudType } from '../../listings/fraud-types.js';
import type { Listing } from '../../listings/listing.js';
import type { Config } from '../../settings/config.js';
import type { QueryFilters } from '../client/query.js';
import type { Window } from '../store/state.js';

type FilterSettings = Pick<
  Config,
  | 'FIB_FRAUD_TYPES'
  | 'FIB_ORIGINATIONS'
  | 'FIB_DESTINATIONS'
  | 'FIB_SINCE'
  | 'FIB_SELF_ONLY'
  | 'FIB_EMAIL'
  | 'FIB_CONFIDENCE'
>;

/** The part of the ledger that the operator wants. */
export class Filters {
  readonly query: QueryFilters;
  /** Differs whenever other rows, or other fields, would be downloaded. */
  readonly signature: string;
  private readonly fraudTypes: readonly string[];

  constructor(private readonly config: FilterSettings) {
    this.query = {
      fraudTypes: config.FIB_FRAUD_TYPES.map((type) => knownFraudType(type) ?? type).sort(),
      originations: config.FIB_ORIGINATIONS.toSorted(),
      destinations: config.FIB_DESTINATIONS.toSorted(),
    };
    this.fraudTypes = config.FIB_FRAUD_TYPES.map((type) => type.toLowerCase());
    this.signature = JSON.stringify({
      ...this.query,
      since: config.FIB_SINCE,
      self: config.FIB_SELF_ONLY && (config.FIB_EMAIL ?? true),
      confidence: config.FIB_CONFIDENCE,
    });
  }

  get isSelfOnly(): boolean {
    return this.config.FIB_SELF_ONLY;
  }

  get hasSince(): boolean {
    return this.config.FIB_SINCE !== undefined;
  }

  /** Only a warning, because the ledger gains fraud types. A misspelt one would download nothing. */
  get doubt(): string | undefined {
    const unknown = this.query.fraudTypes.find((type) => !knownFraudType(type));
    return (
      unknown &&
      `FIB_FRAUD_TYPES has ${unknown}, which is none of ${FRAUD_TYPES.join(', ')}: check its spelling`
    );
  }

  /** Everything that the filters take in, from the second `start` on. One second more is asked for, in case `from` is exclusive. */
  window(now: number, start = 0): Window {
    const from = Math.max(start, this.since(now)) - 1;
    return { mode: this.isSelfOnly ? 'self' : 'default', ...(from > 0 && { from }) };
  }

  /** Checked here too, because older ledgers ignore some of the filters. */
  includes(listing: Listing, now: number): boolean {
    const { originations, destinations } = this.query;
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

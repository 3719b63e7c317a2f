import { LEDGER, type Listing } from '../listings/listing.js';
import { type Criteria, type Grading, meets, STATUSES } from './grading.js';

export const MOST_MATCHES = 50;
const MOST_FRAUD_TYPES = 200;

/** Tells apart the listings that an answer shows: one can be reached through two aliases, and a list can hold a line twice. */
export function nameOf({ list, identity, id, fraudType, assetDefinitionId }: Listing): string {
  return `${list} ${identity} ${id} ${fraudType} ${assetDefinitionId}`;
}

/** A few of any number of listings, which lead to the same answer: some of each class that a verdict tells apart. */
export class Sample {
  readonly listings: Listing[] = [];
  readonly open = new Set<Listing>();
  /** How many of those kept would flag if enough peers agreed. */
  candidates = 0;
  private readonly classes = new Map<number, Set<string>>();
  private readonly localTypes = new Set<string>();
  private readonly ledgerTypes = new Set<string>();

  constructor(
    private readonly criteria: Criteria,
    private readonly grading: Grading,
  ) {}

  /** Tells whether the listing would flag if enough peers agreed. `isOpen` says that it covers a key that no allowlist holds. */
  add(listing: Listing, isOpen: boolean): boolean {
    const status = this.grading.statusOf(listing);
    const isCandidate = isOpen && this.grading.canFlag(status) && meets(listing, this.criteria);
    const isLocal = listing.list !== LEDGER;
    const key = 8 * STATUSES.indexOf(status) + 4 * Number(isOpen) + 2 * Number(isCandidate) + Number(isLocal);
    const names = this.classes.get(key) ?? new Set();
    const types = isLocal ? this.localTypes : this.ledgerTypes;

    const isNewType = isCandidate && types.size < MOST_FRAUD_TYPES && !types.has(listing.fraudType);
    if (!isNewType && (names.size > MOST_MATCHES || names.has(nameOf(listing)))) return isCandidate;
    this.classes.set(key, names.add(nameOf(listing)));
    this.listings.push(listing);
    if (isOpen) this.open.add(listing);
    if (isNewType) types.add(listing.fraudType);
    if (isCandidate) this.candidates++;
    return isCandidate;
  }

  hasCandidateOf(fraudType: string): boolean {
    return this.localTypes.has(fraudType) || this.ledgerTypes.has(fraudType);
  }
}

import { type Identifier, isTextual, type Kind, type Span } from '../identifier/identifier.js';

/** The `list` of every listing that came from the ledger. */
export const LEDGER = 'ledger';

/** Times are whole seconds since 1970. The snapshot holds them in 32 bits, so this one stands for "never". */
export const NEVER = 0xffff_ffff;

/** Confidence is held to four decimal places. */
export const CONFIDENCE_SCALE = 10_000;

/** What many listings have in common. */
export interface Profile {
  readonly list: string;
  readonly fraudType: string;
  readonly disputed: boolean;
  readonly peerId: string | null;
  readonly sourcePeerId: string | null;
  readonly privileged: boolean | null;
  readonly disputedBy: string | null;
  /** The ledger gave it a status or an expiry that we cannot read, so it neither flags nor leaves a clean "no". */
  readonly isUnclear?: true | undefined;
}

/** Our record of a row of the ledger, or of an entry in a local list. */
export interface Listing extends Span, Profile {
  readonly kind: Kind;
  readonly id: string;
  /** Tells apart the listings of one span, and stays the same through a dispute or an early expiry. */
  readonly identity: number;
  readonly origination: string | null;
  readonly destination: string | null;
  readonly confidence: number | null;
  readonly reportedAt: number | null;
  readonly expiresAt: number;
  readonly disputedAt: number | null;
  readonly assetDefinitionId: string | null;
}

export function localListing(entry: Identifier, list: string, fraudType = 'Local'): Listing {
  return {
    kind: entry.kind,
    low: entry.low,
    high: entry.high,
    id: entry.text,
    identity: 0,
    list,
    fraudType,
    disputed: false,
    peerId: null,
    sourcePeerId: null,
    privileged: null,
    disputedBy: null,
    origination: null,
    destination: null,
    confidence: null,
    reportedAt: null,
    expiresAt: NEVER,
    disputedAt: null,
    assetDefinitionId: null,
  };
}

/** For a listing whose keys overlap the identifier's. A key that is a hash of text proves nothing by itself. */
export function isListingOf(identifier: Identifier, listing: Listing): boolean {
  return !isTextual(identifier.kind) || listing.id === identifier.text;
}

/** Stored over a held listing, this removes it. */
export function removalOf({ kind, low, high, id, identity }: Listing): Listing {
  return { ...localListing({ kind, low, high, text: id, aliases: [] }, LEDGER), identity, expiresAt: 0 };
}

/** A listing may be a view of a stored row, whose fields a spread would miss. */
export function withFields(listing: Listing, fields: Partial<Listing>): Listing {
  const all = FIELDS.map((field) => [field, listing[field]]);
  return { ...(Object.fromEntries(all) as Listing), ...fields };
}

const FIELDS = [
  ...Object.keys(localListing({ kind: 'ipv4', low: 0, high: 0, text: '', aliases: [] }, '')),
  'isUnclear',
] as (keyof Listing)[];

const CHANGEABLE = [
  'disputed',
  'isUnclear',
  'expiresAt',
  'confidence',
  'disputedBy',
  'disputedAt',
  'privileged',
  'sourcePeerId',
  'assetDefinitionId',
] as const;

export function hasChanged(held: Listing, read: Listing): boolean {
  return CHANGEABLE.some((field) => held[field] !== read[field]);
}

const DAY = 86_400;
const MOST_DATES_KEPT = 1000;
const dates = new Map<number, string>();
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'));

/** Each match has two times, and `Date` takes as long over them as the search does. */
export function isoTime(seconds: number): string {
  const day = Math.floor(seconds / DAY);
  let date = dates.get(day);
  if (date === undefined) {
    if (dates.size >= MOST_DATES_KEPT) dates.clear();
    date = new Date(day * DAY * 1000).toISOString().slice(0, 11);
    dates.set(day, date);
  }
  const rest = Math.floor(seconds) - day * DAY;
  return `${date}${TWO_DIGITS[Math.floor(rest / 3600)]}:${TWO_DIGITS[Math.floor(rest / 60) % 60]}:${TWO_DIGITS[rest % 60]}Z`;
}

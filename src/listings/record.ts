// How a listing is packed into nine 32-bit words. docs/snapshot.md describes the same layout.
import { spellSpan } from '../identifier/spell.js';
import { CONFIDENCE_SCALE, type Listing, type Profile } from './listing.js';

export enum Word {
  ExpiresAt,
  Profile,
  IdentityHigh,
  IdentityLow,
  ReportedAt,
  DisputedAt,
  Countries,
  Confidence,
  /** Where the row's spare text ends. It starts where that of the row before ends. */
  TextEnd,
}

export const RECORD_WORDS = 9;

/** How to make `assetDefinitionId` from the rest of the row, which saves storing some fifty bytes. */
type AssetForm = 'id' | 'range' | null;

export interface StoredProfile extends Profile {
  readonly assetForm: AssetForm;
}

export function isSameProfile(a: StoredProfile, b: StoredProfile): boolean {
  return (
    a.list === b.list &&
    a.fraudType === b.fraudType &&
    a.disputed === b.disputed &&
    a.isUnclear === b.isUnclear &&
    a.peerId === b.peerId &&
    a.sourcePeerId === b.sourcePeerId &&
    a.privileged === b.privileged &&
    a.disputedBy === b.disputedBy &&
    a.assetForm === b.assetForm
  );
}

/** The fields that do not fit a record. Most rows have none. */
export type Spare = Partial<Pick<Listing, 'id' | 'assetDefinitionId' | 'origination' | 'destination'>>;

const ASSET_FORMS = ['id', 'range'] as const;

/** Fills the record at `start` but for the profile and the text end, which the segment assigns to what this gives. */
export function pack(
  listing: Listing,
  records: Uint32Array,
  start: number,
): { profile: StoredProfile; text: string } {
  const { id, assetDefinitionId, origination, destination, confidence, reportedAt } = listing;
  records[start + Word.ExpiresAt] = listing.expiresAt;
  records[start + Word.IdentityHigh] = Math.floor(listing.identity / 2 ** 32);
  records[start + Word.IdentityLow] = listing.identity % 2 ** 32;
  records[start + Word.ReportedAt] = reportedAt ?? 0;
  records[start + Word.DisputedAt] = listing.disputedAt ?? 0;
  records[start + Word.Countries] = packCountry(origination) * 2 ** 16 + packCountry(destination);
  records[start + Word.Confidence] = confidence === null ? 0 : Math.round(confidence * CONFIDENCE_SCALE) + 1;

  const assetForm =
    (assetDefinitionId &&
      ASSET_FORMS.find((form) => assetIdIn(form, id, reportedAt) === assetDefinitionId)) ||
    null;
  let spare: Spare | undefined;
  if (id !== spellSpan(listing.kind, listing.low, listing.high)) spare = { id };
  if (assetDefinitionId !== null && assetForm === null) spare = { ...spare, assetDefinitionId };
  if (origination !== null && packCountry(origination) === 0) spare = { ...spare, origination };
  if (destination !== null && packCountry(destination) === 0) spare = { ...spare, destination };
  const { list, fraudType, disputed, peerId, sourcePeerId, privileged, disputedBy, isUnclear } = listing;
  return {
    profile: {
      list,
      fraudType,
      disputed,
      peerId,
      sourcePeerId,
      privileged,
      disputedBy,
      isUnclear,
      assetForm,
    },
    text: spare ? JSON.stringify(spare) : '',
  };
}

export function assetIdIn(form: AssetForm, id: string, reportedAt: number | null): string {
  return `${form === 'range' ? `${id}-${id}` : id}_${reportedAt}#contribution`;
}

function packCountry(code: string | null): number {
  return code !== null && /^[A-Z]{2}$/.test(code) ? code.charCodeAt(0) * 256 + code.charCodeAt(1) : 0;
}

export function unpackCountry(packed: number): string | undefined {
  return packed === 0 ? undefined : String.fromCharCode(packed >>> 8, packed & 255);
}

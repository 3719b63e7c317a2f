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
export type AssetForm = 'id' | 'range' | null;

export interface StoredProfile extends Profile {
  readonly assetForm: AssetForm;
}

/** The fields that do not fit a record. Most rows have none. */
export type Spare = Partial<Pick<Listing, 'id' | 'assetDefinitionId' | 'origination' | 'destination'>>;

export interface PackedListing {
  /** In the order of `Word`, with zero for the profile and the text end, which the segment assigns. */
  readonly words: readonly number[];
  readonly profile: StoredProfile;
  readonly text: string;
}

const ASSET_FORMS = ['id', 'range'] as const;

export function pack(listing: Listing): PackedListing {
  const { id, assetDefinitionId, origination, destination, confidence, reportedAt } = listing;
  const assetForm =
    (assetDefinitionId &&
      ASSET_FORMS.find((form) => assetIdIn(form, id, reportedAt) === assetDefinitionId)) ||
    null;
  const spare: Spare = {
    ...(id !== spellSpan(listing.kind, listing.low, listing.high) && { id }),
    ...(assetDefinitionId !== null && assetForm === null && { assetDefinitionId }),
    ...(origination !== null && packCountry(origination) === 0 && { origination }),
    ...(destination !== null && packCountry(destination) === 0 && { destination }),
  };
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
    text: Object.keys(spare).length > 0 ? JSON.stringify(spare) : '',
    words: [
      listing.expiresAt,
      0,
      Math.floor(listing.identity / 2 ** 32),
      listing.identity % 2 ** 32,
      reportedAt ?? 0,
      listing.disputedAt ?? 0,
      packCountry(origination) * 2 ** 16 + packCountry(destination),
      confidence === null ? 0 : Math.round(confidence * CONFIDENCE_SCALE) + 1,
      0,
    ],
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

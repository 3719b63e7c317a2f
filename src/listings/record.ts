// How a listing is packed into nine 32-bit words. docs/snapshot.md describes the same layout.
import type { Key, Kind } from '../identifier/identifier.js';
import { spellSpan } from '../identifier/spell.js';
import { CONFIDENCE_SCALE, type Listing, type Profile } from './listing.js';
import type { Segment } from './segment.js';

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
type Spare = Partial<Pick<Listing, 'id' | 'assetDefinitionId' | 'origination' | 'destination'>>;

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
  const { list, fraudType, disputed, peerId, sourcePeerId, privileged, disputedBy } = listing;
  return {
    profile: { list, fraudType, disputed, peerId, sourcePeerId, privileged, disputedBy, assetForm },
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

function assetIdIn(form: AssetForm, id: string, reportedAt: number | null): string {
  return `${form === 'range' ? `${id}-${id}` : id}_${reportedAt}#contribution`;
}

function packCountry(code: string | null): number {
  return code !== null && /^[A-Z]{2}$/.test(code) ? code.charCodeAt(0) * 256 + code.charCodeAt(1) : 0;
}

function unpackCountry(packed: number): string | undefined {
  return packed === 0 ? undefined : String.fromCharCode(packed >>> 8, packed & 255);
}

/** A view of one row. Fields are unpacked when they are read, and a verdict reads only a few. */
export class StoredListing implements Listing {
  constructor(
    readonly segment: Segment,
    readonly row: number,
  ) {}

  get kind(): Kind {
    return this.segment.kind;
  }
  get low(): Key {
    return this.segment.index.lows.at(this.row);
  }
  get high(): Key {
    return this.segment.index.highs.at(this.row);
  }
  get id(): string {
    return this.spare().id ?? spellSpan(this.kind, this.low, this.high);
  }
  get identity(): number {
    return this.segment.identityAt(this.row);
  }
  get list(): string {
    return this.profile().list;
  }
  get fraudType(): string {
    return this.profile().fraudType;
  }
  get disputed(): boolean {
    return this.profile().disputed;
  }
  get peerId(): string | null {
    return this.profile().peerId;
  }
  get sourcePeerId(): string | null {
    return this.profile().sourcePeerId;
  }
  get privileged(): boolean | null {
    return this.profile().privileged;
  }
  get disputedBy(): string | null {
    return this.profile().disputedBy;
  }
  get origination(): string | null {
    return unpackCountry(this.word(Word.Countries) >>> 16) ?? this.spare().origination ?? null;
  }
  get destination(): string | null {
    return unpackCountry(this.word(Word.Countries) & 0xffff) ?? this.spare().destination ?? null;
  }
  get confidence(): number | null {
    const packed = this.word(Word.Confidence);
    return packed === 0 ? null : (packed - 1) / CONFIDENCE_SCALE;
  }
  get reportedAt(): number | null {
    return this.word(Word.ReportedAt) || null;
  }
  get expiresAt(): number {
    return this.word(Word.ExpiresAt);
  }
  get disputedAt(): number | null {
    return this.word(Word.DisputedAt) || null;
  }
  get assetDefinitionId(): string | null {
    const { assetForm } = this.profile();
    return assetForm
      ? assetIdIn(assetForm, this.id, this.reportedAt)
      : (this.spare().assetDefinitionId ?? null);
  }

  private word(word: Word): number {
    return this.segment.wordAt(this.row, word);
  }

  private profile(): StoredProfile {
    return this.segment.profileAt(this.row);
  }

  private spare(): Spare {
    const text = this.segment.textAt(this.row);
    return text === undefined ? {} : (JSON.parse(text.toString()) as Spare);
  }
}

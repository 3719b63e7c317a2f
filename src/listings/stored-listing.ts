import type { Key, Kind } from '../identifier/identifier.js';
import { spellSpan } from '../identifier/spell.js';
import { CONFIDENCE_SCALE, type Listing } from './listing.js';
import { assetIdIn, isSameProfile, type Spare, type StoredProfile, unpackCountry, Word } from './record.js';
import type { Segment } from './segment.js';

const OWN_WORDS = [Word.ExpiresAt, Word.ReportedAt, Word.DisputedAt, Word.Countries];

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
    return this.segment.lows.at(this.row);
  }
  get high(): Key {
    return this.segment.highs.at(this.row);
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
  get isUnclear(): true | undefined {
    return this.profile().isUnclear;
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

  /** Whether a row read again adds nothing to this one, found without unpacking either. It may miss some that do not. */
  isRepeatedBy(other: StoredListing): boolean {
    if (other.confidence !== null && other.confidence !== this.confidence) return false;
    for (const word of OWN_WORDS) if (this.word(word) !== other.word(word)) return false;
    const [ours, theirs] = [this.segment.textAt(this.row), other.segment.textAt(other.row)];
    return (
      isSameProfile(this.profile(), other.profile()) &&
      (ours && theirs ? ours.equals(theirs) : ours === theirs)
    );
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

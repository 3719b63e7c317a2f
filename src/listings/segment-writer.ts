import type { Key, Kind } from '../identifier/identifier.js';
import { allocate } from '../runtime/memory.js';
import { type Keys, keysIn } from './intervals/keys.js';
import type { Listing } from './listing.js';
import { isSameProfile, pack, RECORD_WORDS, type StoredProfile, Word } from './record.js';
import { keyWidthOf, Rows } from './rows.js';
import { Segment } from './segment.js';
import { StoredListing } from './stored-listing.js';

/** Fills flat arrays, row by row. */
export class SegmentWriter {
  private readonly lows: Keys;
  private readonly highs: Keys;
  private readonly records: Uint32Array;
  private text = Buffer.alloc(0);
  private textEnd = 0;
  private count = 0;
  private readonly profiles: StoredProfile[] = [];
  private readonly profileNumbers = new Map<string, number>();
  private source: { segment: Segment; copy(row: number): void } | undefined;

  constructor(
    private readonly kind: Kind,
    mostRows: number,
    bufferOf: (bytes: number) => ArrayBuffer = allocate,
  ) {
    const width = keyWidthOf(kind);
    const buffer = bufferOf(mostRows * (2 * width + 4 * RECORD_WORDS));
    this.lows = keysIn(new Uint8Array(buffer, 0, mostRows * width), width);
    this.highs = keysIn(new Uint8Array(buffer, mostRows * width, mostRows * width), width);
    this.records = new Uint32Array(buffer, 2 * mostRows * width, mostRows * RECORD_WORDS);
  }

  add(listing: Listing): void {
    if (listing instanceof StoredListing) {
      if (this.source?.segment !== listing.segment)
        this.source = { segment: listing.segment, copy: this.copierFrom(listing.segment) };
      this.source.copy(listing.row);
    } else {
      const { profile, text } = pack(listing, this.records, this.count * RECORD_WORDS);
      this.endRow(listing.low, listing.high, this.numberOf(profile), text ? Buffer.from(text) : undefined);
    }
  }

  /** Gives the function that copies one row of `source`. */
  copierFrom(source: Rows): (row: number) => void {
    const { records, lows, highs } = source;
    const profiles = new Int32Array(source.profiles.length).fill(-1);
    return (row) => {
      for (let word = 0; word < RECORD_WORDS; word++) {
        this.records[this.count * RECORD_WORDS + word] = records[row * RECORD_WORDS + word] as number;
      }
      const theirs = source.wordAt(row, Word.Profile);
      if (profiles[theirs] === -1) profiles[theirs] = this.numberOf(source.profileAt(row));
      this.endRow(lows.at(row), highs.at(row), profiles[theirs] as number, source.textAt(row));
    };
  }

  get rows(): Rows {
    const keyBytes = this.count * keyWidthOf(this.kind);
    return new Rows(this.kind, this.profiles, [
      this.lows.bytes.subarray(0, keyBytes),
      this.highs.bytes.subarray(0, keyBytes),
      new Uint8Array(this.records.buffer, this.records.byteOffset, this.count * RECORD_WORDS * 4),
      this.text.subarray(0, this.textEnd),
    ]);
  }

  /** The rows must have come in the order of their low ends. */
  seal(): Promise<Segment> {
    return Segment.over(this.rows);
  }

  /** Starts again in the same memory, over whatever `rows` gave. */
  clear(): void {
    this.count = this.textEnd = this.profiles.length = 0;
    this.profileNumbers.clear();
    this.source = undefined;
  }

  private endRow(low: Key, high: Key, profile: number, text: Buffer | undefined): void {
    if (text) {
      if (this.textEnd + text.length > this.text.length) {
        const larger = Buffer.alloc(2 * (this.textEnd + text.length));
        this.text.copy(larger, 0, 0, this.textEnd);
        this.text = larger;
      }
      this.textEnd += text.copy(this.text, this.textEnd);
    }
    this.lows.set(this.count, low);
    this.highs.set(this.count, high);
    this.records[this.count * RECORD_WORDS + Word.Profile] = profile;
    this.records[this.count * RECORD_WORDS + Word.TextEnd] = this.textEnd;
    this.count++;
  }

  private numberOf(profile: StoredProfile): number {
    // The entries of a list mostly share one.
    const last = this.profiles.at(-1);
    if (last && isSameProfile(last, profile)) return this.profiles.length - 1;
    const key = profileKey(profile);
    let number = this.profileNumbers.get(key);
    if (number === undefined) {
      number = this.profiles.push(profile) - 1;
      this.profileNumbers.set(key, number);
    }
    return number;
  }
}

/** Each text goes in with its length, so that no text can pass for the start of the next. */
function profileKey(profile: StoredProfile): string {
  let key = `${profile.disputed}${profile.privileged}${profile.isUnclear}${profile.assetForm}`;
  for (const text of [
    profile.list,
    profile.fraudType,
    profile.peerId,
    profile.sourcePeerId,
    profile.disputedBy,
  ]) {
    key += ` ${text?.length} ${text}`;
  }
  return key;
}

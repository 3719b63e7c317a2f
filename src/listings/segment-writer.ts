import { type Key, KINDS, type Kind } from '../identifier/identifier.js';
import { inSlices } from '../runtime/pacing.js';
import { type Keys, keysIn } from './intervals/keys.js';
import { byLow } from './intervals/spans.js';
import type { Listing } from './listing.js';
import { pack, RECORD_WORDS, type StoredProfile, Word } from './record.js';
import { keyWidthOf, Segment } from './segment.js';

const PACKED_PER_SLICE = 128;

/** Fills a segment, row by row, in the order of the low ends. */
export class SegmentWriter {
  private readonly lows: Keys;
  private readonly highs: Keys;
  private readonly records: Uint32Array;
  private text = Buffer.alloc(0);
  private textEnd = 0;
  private count = 0;
  private readonly profiles: StoredProfile[] = [];
  private readonly profileNumbers = new Map<string, number>();

  constructor(
    private readonly kind: Kind,
    mostRows: number,
  ) {
    const width = keyWidthOf(kind);
    this.lows = keysIn(new Uint8Array(mostRows * width), width);
    this.highs = keysIn(new Uint8Array(mostRows * width), width);
    this.records = new Uint32Array(mostRows * RECORD_WORDS);
  }

  add(listing: Listing): void {
    const { words, profile, text } = pack(listing);
    this.records.set(words, this.count * RECORD_WORDS);
    this.endRow(listing.low, listing.high, this.numberOf(profile), text ? Buffer.from(text) : undefined);
  }

  /** Gives the function that copies one row of `source`. */
  copierFrom(source: Segment): (row: number) => void {
    const { records, index } = source;
    const profiles = new Int32Array(source.profiles.length).fill(-1);
    return (row) => {
      for (let word = 0; word < RECORD_WORDS; word++) {
        this.records[this.count * RECORD_WORDS + word] = records[row * RECORD_WORDS + word] as number;
      }
      const theirs = source.wordAt(row, Word.Profile);
      if (profiles[theirs] === -1) profiles[theirs] = this.numberOf(source.profileAt(row));
      this.endRow(index.lows.at(row), index.highs.at(row), profiles[theirs] as number, source.textAt(row));
    };
  }

  seal(): Promise<Segment> {
    const keyBytes = this.count * keyWidthOf(this.kind);
    return Segment.over(this.kind, this.profiles, [
      this.lows.bytes.subarray(0, keyBytes),
      this.highs.bytes.subarray(0, keyBytes),
      new Uint8Array(this.records.buffer, 0, this.count * RECORD_WORDS * 4),
      this.text.subarray(0, this.textEnd),
    ]);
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

/** One segment for each kind among `listings`. Sorting cannot pause, so pass a page of them, not a ledger. */
export async function segmentsOf(listings: readonly Listing[]): Promise<Segment[]> {
  const segments: Segment[] = [];
  for (const kind of KINDS) {
    const sorted = listings.filter((listing) => listing.kind === kind).sort(byLow);
    if (sorted.length === 0) continue;
    const writer = new SegmentWriter(kind, sorted.length);
    const addSlice = (start: number, end: number): void => {
      for (const listing of sorted.slice(start, end)) writer.add(listing);
    };
    await inSlices(sorted.length, addSlice, PACKED_PER_SLICE);
    segments.push(await writer.seal());
  }
  return segments;
}

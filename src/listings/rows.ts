import type { Kind } from '../identifier/identifier.js';
import { type Keys, type KeyWidth, keysIn } from './intervals/keys.js';
import { RECORD_WORDS, type StoredProfile, Word } from './record.js';

/** The low ends, the high ends, the records and the spare text. Each starts on a multiple of 8 bytes. */
export type Columns = readonly [Uint8Array, Uint8Array, Uint8Array, Uint8Array];

export function keyWidthOf(kind: Kind): KeyWidth {
  return kind === 'ipv6' ? 16 : 8;
}

/** Listings of one kind in flat arrays, in any order. */
export class Rows {
  readonly count: number;
  readonly lows: Keys;
  readonly highs: Keys;
  readonly records: Uint32Array;
  private readonly text: Buffer;

  constructor(
    readonly kind: Kind,
    readonly profiles: readonly StoredProfile[],
    readonly columns: Columns,
  ) {
    const [lows, highs, records, text] = columns;
    this.lows = keysIn(lows, keyWidthOf(kind));
    this.highs = keysIn(highs, keyWidthOf(kind));
    this.count = this.lows.length;
    this.records = new Uint32Array(records.buffer, records.byteOffset, this.count * RECORD_WORDS);
    this.text = Buffer.from(text.buffer, text.byteOffset, text.length);
  }

  wordAt(row: number, word: Word): number {
    return this.records[row * RECORD_WORDS + word] as number;
  }

  identityAt(row: number): number {
    return this.wordAt(row, Word.IdentityHigh) * 2 ** 32 + this.wordAt(row, Word.IdentityLow);
  }

  profileAt(row: number): StoredProfile {
    return this.profiles[this.wordAt(row, Word.Profile)] as StoredProfile;
  }

  textAt(row: number): Buffer | undefined {
    const start = row === 0 ? 0 : this.wordAt(row - 1, Word.TextEnd);
    const end = this.wordAt(row, Word.TextEnd);
    return start === end ? undefined : this.text.subarray(start, end);
  }
}

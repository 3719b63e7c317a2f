import type { Key, Kind } from '../identifier/identifier.js';
import { IntervalIndex } from './intervals/interval-index.js';
import { type KeyWidth, keysIn } from './intervals/keys.js';
import { RECORD_WORDS, type StoredProfile, Word } from './record.js';

/** The low ends, the high ends, the records and the spare text. Each starts on a multiple of 8 bytes. */
export type Columns = readonly [Uint8Array, Uint8Array, Uint8Array, Uint8Array];

export function keyWidthOf(kind: Kind): KeyWidth {
  return kind === 'ipv6' ? 16 : 8;
}

/** A segment as it passes between threads. */
export interface Parcel extends Pick<Segment, 'kind' | 'profiles' | 'columns'> {
  readonly links: Uint32Array;
}

/** To hand these over with no copy. Shared memory needs no handing over. */
export function buffersOf(parcels: readonly Parcel[]): ArrayBuffer[] {
  const views = parcels.flatMap(({ columns, links }) => [...columns, links]);
  const buffers = new Set(views.filter(({ length }) => length > 0).map(({ buffer }) => buffer));
  return [...buffers].filter((buffer) => buffer instanceof ArrayBuffer);
}

/** Listings of one kind, sorted and indexed, in flat arrays that never change. */
export class Segment {
  readonly count: number;
  readonly records: Uint32Array;
  readonly fraudTypes: ReadonlySet<string>;
  private readonly text: Buffer;

  private constructor(
    readonly kind: Kind,
    readonly profiles: readonly StoredProfile[],
    readonly columns: Columns,
    readonly index: IntervalIndex,
  ) {
    const [, , records, text] = columns;
    this.count = index.lows.length;
    this.fraudTypes = new Set(profiles.map((profile) => profile.fraudType));
    this.records = new Uint32Array(records.buffer, records.byteOffset, this.count * RECORD_WORDS);
    this.text = Buffer.from(text.buffer, text.byteOffset, text.length);
  }

  static async over(kind: Kind, profiles: readonly StoredProfile[], columns: Columns): Promise<Segment> {
    const width = keyWidthOf(kind);
    const index = await IntervalIndex.build(keysIn(columns[0], width), keysIn(columns[1], width));
    return new Segment(kind, profiles, columns, index);
  }

  static from({ kind, profiles, columns, links }: Parcel): Segment {
    const width = keyWidthOf(kind);
    return new Segment(
      kind,
      profiles,
      columns,
      new IntervalIndex(keysIn(columns[0], width), keysIn(columns[1], width), links),
    );
  }

  get parcel(): Parcel {
    return { kind: this.kind, profiles: this.profiles, columns: this.columns, links: this.index.links };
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

  /** The row of one listing, or -1. */
  find(low: Key, identity: number): number {
    const { index } = this;
    for (let row = index.countUpTo(low) - 1; row >= 0 && index.lows.compare(row, low) === 0; row--) {
      if (this.identityAt(row) === identity) return row;
    }
    return -1;
  }
}

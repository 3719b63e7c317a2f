import type { Key } from '../identifier/identifier.js';
import { IntervalIndex } from './intervals/interval-index.js';
import { Rows } from './rows.js';

/** A segment as it passes between threads. */
export interface Parcel extends Pick<Rows, 'kind' | 'profiles' | 'columns'> {
  readonly links: Uint32Array;
}

/** To hand these over with no copy. Shared memory needs no handing over. */
export function buffersOf(parcels: readonly Parcel[]): ArrayBuffer[] {
  const views = parcels.flatMap(({ columns, links }) => [...columns, links]);
  const buffers = new Set(views.filter(({ length }) => length > 0).map(({ buffer }) => buffer));
  return [...buffers].filter((buffer) => buffer instanceof ArrayBuffer);
}

/** Rows that are sorted by their low end and indexed, and never change. */
export class Segment extends Rows {
  readonly index: IntervalIndex;
  readonly fraudTypes: ReadonlySet<string>;

  private constructor({ kind, profiles, columns, links }: Parcel) {
    super(kind, profiles, columns);
    this.index = new IntervalIndex(this.lows, this.highs, links);
    this.fraudTypes = new Set(profiles.map((profile) => profile.fraudType));
  }

  /** `rows` must be sorted. */
  static async over({ kind, profiles, columns, lows, highs }: Rows): Promise<Segment> {
    const { links } = await IntervalIndex.build(lows, highs);
    return new Segment({ kind, profiles, columns, links });
  }

  static from(parcel: Parcel): Segment {
    return new Segment(parcel);
  }

  get parcel(): Parcel {
    return { kind: this.kind, profiles: this.profiles, columns: this.columns, links: this.index.links };
  }

  /** The row of one listing, or -1. */
  find(low: Key, identity: number): number {
    for (let row = this.index.countUpTo(low) - 1; row >= 0 && this.lows.compare(row, low) === 0; row--) {
      if (this.identityAt(row) === identity) return row;
    }
    return -1;
  }
}

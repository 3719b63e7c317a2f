import { inSlices } from '../runtime/pacing.js';
import { Word } from './record.js';
import type { Segment } from './segment.js';

/** One bit for each row of a segment. */
export class RowSet {
  private constructor(private readonly bits: Uint8Array) {}

  static empty(rows: number): RowSet {
    return new RowSet(new Uint8Array(Math.ceil(rows / 8)));
  }

  has(row: number): boolean {
    return ((this.bits[row >>> 3] as number) & (1 << (row & 7))) !== 0;
  }

  add(row: number): void {
    this.bits[row >>> 3] = (this.bits[row >>> 3] as number) | (1 << (row & 7));
  }

  copy(): RowSet {
    return new RowSet(this.bits.slice());
  }
}

/** A segment, less the rows that later segments have replaced. */
export class Run {
  constructor(
    readonly segment: Segment,
    private readonly replaced?: RowSet,
  ) {}

  holds(row: number, now: number): boolean {
    return this.segment.wordAt(row, Word.ExpiresAt) > now && !this.replaced?.has(row);
  }

  /** This run without the listings that `newer` holds again. */
  async replacedBy(newer: Segment): Promise<Run> {
    let replaced: RowSet | undefined;
    await inSlices(newer.count, (start, end) => {
      for (let row = start; row < end; row++) {
        const old = this.segment.find(newer.lows.at(row), newer.identityAt(row));
        if (old < 0) continue;
        replaced ??= this.replaced?.copy() ?? RowSet.empty(this.segment.count);
        replaced.add(old);
      }
    });
    return replaced ? new Run(this.segment, replaced) : this;
  }

  async withoutLists(isLeftOut: (list: string) => boolean): Promise<Run> {
    const { segment } = this;
    const areLeftOut = segment.profiles.map(({ list }) => isLeftOut(list));
    if (!areLeftOut.includes(true)) return this;
    const replaced = this.replaced?.copy() ?? RowSet.empty(segment.count);
    await inSlices(segment.count, (start, end) => {
      for (let row = start; row < end; row++)
        if (areLeftOut[segment.wordAt(row, Word.Profile)]) replaced.add(row);
    });
    return new Run(segment, replaced);
  }

  async holdsEveryRow(now: number): Promise<boolean> {
    let holdsAll = true;
    await inSlices(this.segment.count, (start, end) => {
      for (let row = start; row < end && holdsAll; row++) holdsAll = this.holds(row, now);
    });
    return holdsAll;
  }
}

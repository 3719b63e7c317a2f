import { inSlices } from '../runtime/pacing.js';
import { Word } from './record.js';
import type { Segment } from './segment.js';
import { SegmentWriter } from './segment-writer.js';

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
        const old = this.segment.find(newer.index.lows.at(row), newer.identityAt(row));
        if (old < 0) continue;
        replaced ??= this.replaced?.copy() ?? RowSet.empty(this.segment.count);
        replaced.add(old);
      }
    });
    return replaced ? new Run(this.segment, replaced) : this;
  }

  async holdsEveryRow(now: number): Promise<boolean> {
    let holdsAll = true;
    await inSlices(this.segment.count, (start, end) => {
      for (let row = start; row < end && holdsAll; row++) holdsAll = this.holds(row, now);
    });
    return holdsAll;
  }

  /** One run of what this and `other` still hold. */
  async mergedWith(other: Run | undefined, now: number): Promise<Run> {
    const ours = this.segment;
    const theirs = other?.segment;
    const total = ours.count + (theirs?.count ?? 0);
    const writer = new SegmentWriter(ours.kind, total);
    const [copyOurs, copyTheirs] = [writer.copierFrom(ours), writer.copierFrom(theirs ?? ours)];
    let ourRow = 0;
    await inSlices(total, (start, end) => {
      for (let step = start; step < end; step++) {
        const theirRow = step - ourRow;
        const isTheirTurn =
          theirs !== undefined &&
          theirRow < theirs.count &&
          (ourRow === ours.count || theirs.index.lows.compare(theirRow, ours.index.lows.at(ourRow)) < 0);
        if (isTheirTurn) {
          if (other?.holds(theirRow, now)) copyTheirs(theirRow);
        } else if (this.holds(ourRow++, now)) copyOurs(ourRow - 1);
      }
    });
    return new Run(await writer.seal());
  }
}

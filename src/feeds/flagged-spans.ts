import type { Kind } from '../identifier/identifier.js';
import { type TwinBlock, twinBlocksIn, twinIn } from '../identifier/twins.js';
import { interleave, merge, subtract, type WideSpan, widen } from '../intervals/spans.js';
import type { Listing } from '../listings/listing.js';
import { StoredListing } from '../listings/record.js';
import type { Run } from '../listings/run.js';
import type { Table } from '../listings/table.js';
import { breathe } from '../pacing.js';

const ROWS_PER_BATCH = 1024;

/** Stands in for a row that does not count, so that a long stretch of them still ends a batch. */
const SKIPPED: WideSpan = { low: -1n, high: -1n };

export interface Selection {
  readonly blockTables: readonly Table[];
  readonly allowTables: readonly Table[];
  readonly counts: (listing: Listing) => boolean;
  readonly now: number;
}

/** Everything of one kind that is flagged, less `excluded`, as batches of sorted and disjoint spans. */
export async function* flaggedSpans(
  kind: Kind,
  selection: Selection,
  excluded: readonly WideSpan[],
): AsyncGenerator<WideSpan[]> {
  const { blockTables, allowTables, counts, now } = selection;
  const holes: WideSpan[] = [];
  for await (const batch of mergedBatches([excluded, ...streamsOf(allowTables, kind, now, () => true)]))
    holes.push(...batch);

  let firstHole = 0;
  for await (const batch of mergedBatches(streamsOf(blockTables, kind, now, counts))) {
    const start = batch[0]?.low ?? 0n;
    while ((holes[firstHole]?.high ?? start) < start) firstHole++;
    yield [...subtract(batch, startingAt(holes, firstHole))];
  }
}

function* startingAt(spans: readonly WideSpan[], first: number): Generator<WideSpan> {
  for (let index = first; index < spans.length; index++) yield spans[index] as WideSpan;
}

async function* mergedBatches(streams: readonly Iterable<WideSpan>[]): AsyncGenerator<WideSpan[]> {
  let batch: WideSpan[] = [];
  let rows = 0;
  for (const span of interleave(streams)) {
    if (span !== SKIPPED) batch.push(span);
    if (++rows % ROWS_PER_BATCH > 0) continue;
    const merged = [...merge(batch)];
    // The last span may still grow.
    batch = merged.splice(-1);
    yield merged;
    await breathe();
  }
  yield [...merge(batch)];
}

function streamsOf(
  tables: readonly Table[],
  kind: Kind,
  now: number,
  counts: Selection['counts'],
): Iterable<WideSpan>[] {
  function* spansOf(run: Run, block?: TwinBlock): Generator<WideSpan> {
    const { index, count } = run.segment;
    for (let row = 0, end = block ? index.countUpTo(block.high) : count; row < end; row++) {
      if (block && index.highs.compare(row, block.low) < 0) continue;
      const listing = new StoredListing(run.segment, row);
      if (!run.holds(row, now) || !counts(listing)) yield SKIPPED;
      else yield widen(block ? twinIn(block, Number(listing.low), Number(listing.high)) : listing);
    }
  }
  const runs = tables.flatMap((table) => table.runs[kind]);
  const twins =
    kind === 'phone'
      ? runs.flatMap((run) => twinBlocksIn(0, Infinity).map((block) => spansOf(run, block)))
      : [];
  return [interleave(runs.map((run) => spansOf(run))), interleave(twins)];
}

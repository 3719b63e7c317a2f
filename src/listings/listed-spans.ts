// What tables list, as a stream in the order of the keys. It holds no row longer than a step, however many there are.
import type { Identifier, Key, Kind, Span } from '../identifier/identifier.js';
import { twinBlocksIn, twinIn } from '../identifier/twins.js';
import { interleave, NO_SPAN, type WideSpan, widen } from './intervals/spans.js';
import { isListingOf, type Listing } from './listing.js';
import type { Run } from './run.js';
import { StoredListing } from './stored-listing.js';
import type { Table } from './table.js';

export interface ListedSpan extends WideSpan {
  /** Absent from `NO_SPAN`. */
  readonly listing?: Listing;
}

/** The parts of `span` that the tables list, in either spelling of a number. */
export function listedIn(
  tables: readonly Table[],
  kind: Kind,
  span: Span,
  now: number,
): Iterable<ListedSpan> {
  const runs = tables.flatMap((table) => table.runs[kind]);
  const [low, high] = [Number(span.low), Number(span.high)];
  const blocks = kind === 'phone' ? twinBlocksIn(low, high) : [];
  function* twinsIn(run: Run): Generator<ListedSpan> {
    for (const block of blocks) yield* rowsIn(run, twinIn(block, low, high), now, BigInt(-block.shift));
  }
  return interleave([
    interleave(runs.map((run) => rowsIn(run, span, now))),
    ...(blocks.length > 0 ? [interleave(runs.map(twinsIn))] : []),
  ]);
}

/** The same for an identifier. Whatever lists one of its aliases lists a single identifier whole. */
export function listedOver(
  tables: readonly Table[],
  identifier: Identifier,
  now: number,
): Iterable<ListedSpan> {
  if (identifier.low !== identifier.high) return listedIn(tables, identifier.kind, identifier, now);
  function* everyListing(): Generator<ListedSpan> {
    const { low, high } = widen(identifier);
    for (const run of tables.flatMap((table) => table.runs[identifier.kind]))
      for (const span of [identifier, ...identifier.aliases])
        for (const { listing } of rowsIn(run, span, now))
          yield listing && isListingOf(identifier, listing) ? { low, high, listing } : NO_SPAN;
  }
  return everyListing();
}

function* rowsIn(run: Run, span: Span, now: number, shift = 0n): Generator<ListedSpan> {
  const { index, lows, highs } = run.segment;
  const clipped = (row: number, low: Key): ListedSpan => {
    if (!run.holds(row, now)) return NO_SPAN;
    const high = highs.compare(row, span.high) < 0 ? highs.at(row) : span.high;
    return {
      low: BigInt(low) + shift,
      high: BigInt(high) + shift,
      listing: new StoredListing(run.segment, row),
    };
  };
  // The rows that hold the span's first key all start there once they are clipped, so their order is free.
  const firstInside = index.countUpTo(span.low);
  for (let row = index.lastReaching(span.low, firstInside); row >= 0; row = index.lastReaching(span.low, row))
    yield clipped(row, span.low);
  for (let row = firstInside, end = index.countUpTo(span.high); row < end; row++)
    yield clipped(row, lows.at(row));
}

// Set arithmetic on streams of spans. Every stream is sorted by its low end, and both ends count.

export interface WideSpan {
  readonly low: bigint;
  readonly high: bigint;
}

/** Stands in a stream for a step that gave no span, so that its reader can pause however long the next one takes. */
export const NO_SPAN: WideSpan = { low: -1n, high: -1n };

export function byLow(a: { low: number | bigint }, b: { low: number | bigint }): number {
  return a.low < b.low ? -1 : a.low > b.low ? 1 : 0;
}

/** One sorted stream from many. On a tie, the earlier stream goes first. */
export function interleave<S extends WideSpan>(streams: readonly Iterable<S>[]): Iterable<S> {
  if (streams.length <= 1) return streams[0] ?? [];
  const half = streams.length >> 1;
  return interleavePair(interleave(streams.slice(0, half)), interleave(streams.slice(half)));
}

function* interleavePair<S extends WideSpan>(left: Iterable<S>, right: Iterable<S>): Generator<S> {
  const others = right[Symbol.iterator]();
  let other = others.next();
  for (const span of left) {
    for (; !other.done && other.value.low < span.low; other = others.next()) yield other.value;
    yield span;
  }
  for (; !other.done; other = others.next()) yield other.value;
}

/** Joins spans that overlap or touch. */
export function* merge(spans: Iterable<WideSpan>): Generator<WideSpan> {
  let open: WideSpan | undefined;
  for (const span of spans) {
    if (span === NO_SPAN) yield span;
    else if (open && span.low <= open.high + 1n) {
      if (span.high > open.high) open = { low: open.low, high: span.high };
      yield NO_SPAN;
    } else {
      if (open) yield open;
      open = span;
    }
  }
  if (open) yield open;
}

/** What is left of `spans` once `holes` are cut out. Both must be merged. */
export function* subtract(spans: Iterable<WideSpan>, holes: Iterable<WideSpan>): Generator<WideSpan> {
  const cuts = holes[Symbol.iterator]();
  let cut = cuts.next();
  for (const span of spans) {
    let { low, high } = span;
    while (span !== NO_SPAN && !cut.done && cut.value.low <= high) {
      yield cut.value.low > low ? { low, high: cut.value.low - 1n } : NO_SPAN;
      if (cut.value.high >= low) low = cut.value.high + 1n;
      // A hole that goes past this span may cut the next one too.
      if (cut.value.high > high) break;
      cut = cuts.next();
    }
    if (low <= high) yield low === span.low ? span : { low, high };
  }
}

/** The fewest CIDR blocks that make up a span, in a space of `bits` bits. */
export function* cidrBlocks(
  { low, high }: WideSpan,
  bits: number,
): Generator<{ low: bigint; prefix: number }> {
  while (low <= high) {
    let hostBits = 0;
    let size = 1n;
    while ((low & size) === 0n && low + 2n * size - 1n <= high) {
      size *= 2n;
      hostBits++;
    }
    yield { low, prefix: bits - hostBits };
    low += size;
  }
}

export function widen({ low, high }: { low: number | bigint; high: number | bigint }): WideSpan {
  return { low: BigInt(low), high: BigInt(high) };
}

export function higher(a: bigint, b: bigint): bigint {
  return a - b > 0n ? a : b;
}

export function lower(a: bigint, b: bigint): bigint {
  return a - b < 0n ? a : b;
}

// Set arithmetic on streams of spans. Every stream is sorted by its low end, and both ends count.

export interface WideSpan {
  readonly low: bigint;
  readonly high: bigint;
}

export function byLow(a: { low: number | bigint }, b: { low: number | bigint }): number {
  return a.low < b.low ? -1 : a.low > b.low ? 1 : 0;
}

/** One sorted stream from many. */
export function interleave(streams: readonly Iterable<WideSpan>[]): Iterable<WideSpan> {
  if (streams.length <= 1) return streams[0] ?? [];
  const half = streams.length >> 1;
  return interleavePair(interleave(streams.slice(0, half)), interleave(streams.slice(half)));
}

function* interleavePair(left: Iterable<WideSpan>, right: Iterable<WideSpan>): Generator<WideSpan> {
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
    if (open && span.low <= open.high + 1n) {
      if (span.high > open.high) open = { low: open.low, high: span.high };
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
  for (let { low, high } of spans) {
    while (!cut.done && cut.value.low <= high) {
      if (cut.value.low > low) yield { low, high: cut.value.low - 1n };
      if (cut.value.high >= low) low = cut.value.high + 1n;
      // A hole that goes past this span may cut the next one too.
      if (cut.value.high > high) break;
      cut = cuts.next();
    }
    if (low <= high) yield { low, high };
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

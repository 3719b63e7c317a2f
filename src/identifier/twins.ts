// Some countries write one mobile number in two ways, with or without a digit ahead of the subscriber's own.
import { NO_ALIASES, type Span } from './identifier.js';

/** A block of numbers, and how far away their other spelling lies. */
interface TwinBlock extends Span<number> {
  readonly shift: number;
}

/** The numbers that start with `short` and those that start with `long`, where `digits` more follow. */
function bothWays(short: string, long: string, digits: number): TwinBlock[] {
  const size = 10 ** digits;
  const [from, to] = [Number(short) * size, Number(long) * size];
  return [
    { low: from, high: from + size - 1, shift: to - from },
    { low: to, high: to + size - 1, shift: from - to },
  ];
}

const BRAZILIAN_AREAS = Array.from({ length: 89 }, (_, index) => `55${11 + index}`);
/** Not 7: eight digits that start so are still another service's valid numbers. */
const BRAZILIAN_MOBILE_STARTS = ['6', '8', '9'];

const BLOCKS: readonly TwinBlock[] = [
  ...bothWays('52', '521', 10),
  ...bothWays('54', '549', 10),
  ...BRAZILIAN_AREAS.flatMap((area) =>
    BRAZILIAN_MOBILE_STARTS.flatMap((start) => bothWays(area + start, `${area}9${start}`, 7)),
  ),
].sort((a, b) => a.low - b.low);

const NO_BLOCKS: readonly TwinBlock[] = [];

/** The blocks that overlap a span of phone numbers. */
export function twinBlocksIn(low: number, high: number): readonly TwinBlock[] {
  let [first, end] = [0, BLOCKS.length];
  while (first < end) {
    const middle = (first + end) >>> 1;
    if ((BLOCKS[middle] as TwinBlock).high < low) first = middle + 1;
    else end = middle;
  }
  while (end < BLOCKS.length && (BLOCKS[end] as TwinBlock).low <= high) end++;
  return first === end ? NO_BLOCKS : BLOCKS.slice(first, end);
}

/** The other spelling of the part of a span that lies in `block`. They must overlap. */
export function twinIn(block: TwinBlock, low: number, high: number): Span<number> {
  return { low: Math.max(low, block.low) + block.shift, high: Math.min(high, block.high) + block.shift };
}

/** The other spelling of each part of a span of phone numbers that has one. */
export function twinsOf(low: number, high: number): readonly Span<number>[] {
  const blocks = twinBlocksIn(low, high);
  return blocks.length === 0 ? NO_ALIASES : blocks.map((block) => twinIn(block, low, high));
}

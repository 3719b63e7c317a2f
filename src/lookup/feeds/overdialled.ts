// A lookup lets an allowlisted number through with digits added, so the feed must not hold those forms either.
import { planOf } from '../../identifier/numbering-plans.js';
import { numbersAtStart } from '../../identifier/overdialling.js';
import {
  higher,
  interleave,
  lower,
  merge,
  NO_SPAN,
  subtract,
  type WideSpan,
} from '../../listings/intervals/spans.js';
import { listedIn } from '../../listings/listed-spans.js';
import type { Table } from '../../listings/table.js';

/** A plan tells valid numbers by their length and their first few digits, so one number speaks for its block. */
const NATIONAL_DIGITS_THAT_DECIDE = 7;

export function withoutOverdialled(
  spans: Iterable<WideSpan>,
  allowTables: readonly Table[],
  now: number,
): Iterable<WideSpan> {
  function* cut(): Generator<WideSpan> {
    for (const span of spans) {
      const isClear =
        span === NO_SPAN || (span.low === span.high && numbersAtStart(String(span.low)).length === 0);
      if (isClear) yield span;
      else yield* subtract([span], merge(overdialledIn(span, allowTables, now)));
    }
  }
  return allowTables.some((table) => table.runs.phone.length > 0) ? cut() : spans;
}

function* overdialledIn(span: WideSpan, allowTables: readonly Table[], now: number): Generator<WideSpan> {
  for (let low = span.low; low <= span.high; ) {
    const digits = String(low);
    const { codeDigits, lengths } = planOf(digits);
    const part = { low, high: endOfBlock(low, digits.length - codeDigits, span.high) };
    const shorter = lengths.filter((length) => length < digits.length);
    yield* interleave(shorter.map((length) => reachingAllowed(part, length, allowTables, now)));
    yield NO_SPAN;
    low = part.high + 1n;
  }
}

/** Of numbers with one length and one calling code, those that reach an allowlisted number of `length` digits. */
function* reachingAllowed(
  part: WideSpan,
  length: number,
  allowTables: readonly Table[],
  now: number,
): Generator<WideSpan> {
  const digits = String(part.low);
  const { codeDigits, longest } = planOf(digits);
  const scale = 10n ** BigInt(digits.length - length);
  const free = digits.length - codeDigits - (digits.length > longest ? 0 : NATIONAL_DIGITS_THAT_DECIDE);
  const starts = { low: Number(part.low / scale), high: Number(part.high / scale) };

  for (const allowed of merge(listedIn(allowTables, 'phone', starts, now))) {
    yield NO_SPAN;
    const last = endOfBlock(allowed.high * scale, digits.length - length, part.high);
    for (let low = higher(allowed.low * scale, part.low); low <= last; ) {
      const high = endOfBlock(low, free, last);
      yield numbersAtStart(String(low)).some((start) => start.length === length) ? { low, high } : NO_SPAN;
      low = high + 1n;
    }
  }
}

/** The last key up to `most` that differs from `key` only in its last `freeDigits`. */
function endOfBlock(key: bigint, freeDigits: number, most: bigint): bigint {
  const size = 10n ** BigInt(Math.max(0, freeDigits));
  return lower((key / size + 1n) * size - 1n, most);
}

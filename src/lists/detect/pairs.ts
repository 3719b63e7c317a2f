// Two columns that make one entry: a low and a high end, or an address and its mask.
import type { Identifier } from '../../identifier/identifier.js';
import { byLow, type WideSpan } from '../../listings/intervals/spans.js';
import { prefixLengthOf } from '../entry.js';
import { type Column, isTextualColumn } from './columns.js';
import { hints } from './names.js';

/** A few bad rows do not undo the evidence of the rest. */
const NEARLY_ALL = 0.9;
const ROWS_BEYOND_CHANCE = 8;
const WIDEST_BETWEEN_PARTIES = 10n ** 8n;

export interface Pair {
  readonly first: Column;
  readonly last: Column;
  /** `possible` is not enough to load it so. */
  readonly evidence: 'sure' | 'likely' | 'possible';
}

/** The pair with the best evidence, if any two columns could be one. */
export function findPair(columns: readonly Column[]): Pair | undefined {
  const holders = columns.filter(
    (column) =>
      column.family && !isTextualColumn(column) && !column.holdsTimes && !hints(column.name, 'time'),
  );
  const pairs = holders.flatMap((first) =>
    columns.flatMap((last) => {
      const evidence =
        first === last ? undefined : (maskEvidence(first, last) ?? rangeEvidence(first, last, columns));
      return evidence ? { first, last, evidence } : [];
    }),
  );
  return (['sure', 'likely', 'possible'] as const).flatMap(
    (best) => pairs.find(({ evidence }) => evidence === best) ?? [],
  )[0];
}

/** The regional registries give a block as its first address and its size, which is not read. */
export function doubtsAboutSizes(chosen: readonly Column[], columns: readonly Column[]): string[] {
  return chosen.flatMap((first) => {
    const starts = first.entries.flatMap((entry, row) =>
      entry?.kind === 'ipv4' && entry.low === entry.high ? { row, low: Number(entry.low) } : [],
    );
    const isSize = (text = ''): boolean => /^[1-9]\d{2,7}$/.test(text) && Number(text) % 256 === 0;
    const sizes = columns.find(
      ({ values }) =>
        2 * starts.filter(({ row, low }) => low % 256 === 0 && isSize(values[row])).length > starts.length,
    );
    return sizes
      ? `only single addresses are loaded, but column ${sizes.label} may be the size of a block that starts at each`
      : [];
  });
}

function rowsFilledIn(first: Column, last: Column): number[] {
  return first.values.flatMap((value, row) => (value && last.values[row] ? row : []));
}

function maskEvidence(first: Column, last: Column): Pair['evidence'] | undefined {
  const rows = rowsFilledIn(first, last);
  if (first.family !== 'ip' || rows.length === 0) return undefined;
  const blocks = rows.flatMap((row) => {
    const [address, mask] = [first.entries[row], last.values[row] ?? ''];
    const length = prefixLengthOf(mask);
    if (!address || address.low !== address.high || length === undefined) return [];
    const hostBits = (address.kind === 'ipv4' ? 32 : 128) - length;
    const isAligned = hostBits >= 0 && BigInt(address.low) % 2n ** BigInt(hostBits) === 0n;
    return hostBits < 0 ? [] : { isWritten: /^\/|\./.test(mask), isAligned, hostBits };
  });
  if (2 * blocks.length <= rows.length) return undefined;
  if (blocks.every(({ isWritten }) => isWritten)) return 'sure';
  // A bare number is as often a count of reports.
  const isAligned = blocks.filter((block) => block.isAligned).length >= NEARLY_ALL * blocks.length;
  if (hints(last.name, 'mask') || (isAligned && hints(last.name, 'length'))) return 'sure';
  if (blocks.length < NEARLY_ALL * rows.length) return undefined;
  if (!isAligned || !blocks.some(({ hostBits }) => hostBits >= 4 && hostBits <= 96)) return undefined;
  return blocks.length > 1 && last.name === '' ? 'likely' : 'possible';
}

function rangeEvidence(
  first: Column,
  last: Column,
  columns: readonly Column[],
): Pair['evidence'] | undefined {
  const isNamed = hints(first.name, 'first') && hints(last.name, 'last');
  const rows = rowsFilledIn(first, last);
  if (isNamed && last.filled === 0 && first.sure > 0) return 'sure';
  if (first.family !== last.family || (last.index < first.index && !isNamed && !hints(first.name, 'from')))
    return undefined;
  const spans = rows.flatMap((row) => spanBetween(first.entries[row], last.entries[row]) ?? []);
  if (isNamed && 2 * spans.length >= rows.length && first.sure + last.sure > 0) return 'sure';
  const wide = spans.filter(({ low, high }) => low < high);
  if (2 * spans.length <= rows.length || wide.length === 0) return undefined;
  const isEveryRow = spans.length >= NEARLY_ALL * rows.length;

  const isAddress = first.family === 'ip';
  const isRound = ({ low, high }: WideSpan): boolean => {
    const [size, unit] = [high - low + 1n, isAddress ? 256n : spans.length > 2 ? 10n : 100n];
    const isBlock = isAddress && size >= 8n && (size & (size - 1n)) === 0n && low % size === 0n;
    return isBlock || (low % unit === 0n && (high + 1n) % unit === 0n);
  };
  if (2 * wide.filter(isRound).length >= wide.length) return isEveryRow ? 'sure' : 'likely';
  if (!isEveryRow) return undefined;

  const sorted = spans.toSorted(byLow);
  const overlaps = sorted.filter((span, row) => span.low <= (sorted[row - 1]?.high ?? -1n)).length;
  const isTooWide = !isAddress && wide.some(({ low, high }) => high - low >= WIDEST_BETWEEN_PARTIES);
  if (
    overlaps > (1 - NEARLY_ALL) * spans.length ||
    isTooWide ||
    first.family === 'imei' ||
    first.sure + last.sure === 0
  )
    return undefined;
  const isFromTo = hints(first.name, 'from') && hints(last.name, 'to');
  const hasTimes = columns.some(({ name }) => hints(name, 'time'));
  const isBeyondChance = wide.length >= ROWS_BEYOND_CHANCE && first.name !== '';
  return isBeyondChance || (isFromTo && !hasTimes) ? 'likely' : 'possible';
}

function spanBetween(first: Identifier | undefined, last: Identifier | undefined): WideSpan | undefined {
  if (!first || first.kind !== last?.kind || first.low !== first.high || last.low !== last.high)
    return undefined;
  const isAlike = first.kind !== 'phone' || first.text.length === last.text.length;
  return isAlike && first.low <= last.low ? { low: BigInt(first.low), high: BigInt(last.low) } : undefined;
}

import { isTextual } from '../identifier/identifier.js';
import { byLow, merge, subtract, widen } from '../listings/intervals/spans.js';
import type { Listing } from '../listings/listing.js';
import type { Table } from '../listings/table.js';

/** What is left of a listing without the narrower exceptions of its own list. A wider one does not undo it. */
export function withoutExceptions(listing: Listing, exceptions: Table): Listing[] {
  const { kind, low, high } = listing;
  if (low === high || isTextual(kind)) return [listing];
  const met: Listing[] = [];
  exceptions.collect({ kind, low, high, text: '', aliases: [] }, 0, met);
  const holes = met.filter((hole) => hole.low > low || hole.high < high).map(widen);
  const key = kind === 'ipv6' ? BigInt : Number;
  return [...subtract([widen(listing)], merge(holes.sort(byLow)))]
    .filter((part) => part.low >= 0n)
    .map((part) => ({ ...listing, low: key(part.low), high: key(part.high) }));
}

import { higher, lower, NO_SPAN, type WideSpan } from '../../listings/intervals/spans.js';
import type { ListedSpan } from '../../listings/listed-spans.js';

/** The keys that the listings of at least `needed` peers cover. */
export function* agreedOn(spans: Iterable<ListedSpan>, needed: number): Generator<WideSpan> {
  /** How far each peer's listings so far reach. They all start at or before the one in hand. */
  const reaches = new Map<string | null, bigint>();
  for (const { low, high, listing } of spans) {
    if (listing) reaches.set(listing.peerId, higher(high, reaches.get(listing.peerId) ?? high));
    for (const [peer, reach] of reaches) if (reach < low) reaches.delete(peer);
    const reach = listing && [...reaches.values()].sort((a, b) => (a > b ? -1 : 1))[needed - 1];
    yield reach === undefined ? NO_SPAN : { low, high: lower(high, reach) };
  }
}

import type { Identifier } from '../identifier/identifier.js';
import { twinsOf } from '../identifier/twins.js';
import {
  byLow,
  higher,
  interleave,
  lower,
  NO_SPAN,
  type WideSpan,
  widen,
} from '../listings/intervals/spans.js';
import type { ListedSpan } from '../listings/listed-spans.js';
import type { Listing } from '../listings/listing.js';

/** The index's listings with by-id's. Where both know a contribution, a dispute wins. */
export function* withFetched(
  held: Iterable<ListedSpan>,
  fetched: readonly Listing[],
  identifier: Identifier,
): Generator<ListedSpan> {
  const copies = new Map<string, Listing[]>();
  const spans: ListedSpan[] = [];
  for (const listing of fetched) {
    const name = reportName(listing);
    if (!copies.get(name)?.push(listing)) copies.set(name, [listing]);
    spans.push(...partsCovered(listing, identifier).map((part) => ({ ...part, listing })));
    yield NO_SPAN;
  }

  // A held listing goes first on a tie, so it is met before by-id's copy of it.
  const [all, known] = [new Set(fetched), new Set<Listing>()];
  for (const span of interleave([held, spans.sort(byLow)])) {
    const { listing } = span;
    if (!listing || all.has(listing)) yield listing && known.has(listing) ? NO_SPAN : span;
    else {
      const same = copies.get(reportName(listing))?.filter((copy) => isSameUpload(listing, copy)) ?? [];
      for (const copy of same) known.add(copy);
      yield { ...span, listing: same.find((copy) => copy.disputed) ?? listing };
    }
  }
}

function partsCovered(listing: Listing, identifier: Identifier): WideSpan[] {
  const { low, high } = widen(identifier);
  if (low === high) return [{ low, high }];
  const twins = listing.kind === 'phone' ? twinsOf(Number(listing.low), Number(listing.high)) : [];
  return [listing, ...twins]
    .map(widen)
    .map((span) => ({ low: higher(span.low, low), high: lower(span.high, high) }))
    .filter((part) => part.low <= part.high);
}

function reportName({ list, peerId, fraudType, id }: Listing): string {
  return JSON.stringify([list, peerId, fraudType, id]);
}

/** By-id and the list route do not always send the same fields. */
function isSameUpload(a: Listing, b: Listing): boolean {
  if (a.assetDefinitionId && a.assetDefinitionId === b.assetDefinitionId) return true;
  return a.reportedAt && b.reportedAt ? a.reportedAt === b.reportedAt : a.expiresAt === b.expiresAt;
}

// Two ways to find what the tables hold on an identifier. A property test holds both to a brute-force check.
import type { Identifier } from '../identifier/identifier.js';
import { higher, merge, NO_SPAN, subtract, type WideSpan, widen } from '../listings/intervals/spans.js';
import { listedOver } from '../listings/listed-spans.js';
import { LEDGER, type Listing } from '../listings/listing.js';
import type { Table } from '../listings/table.js';
import type { Work } from '../runtime/pacing.js';
import type { View } from './catalog.js';
import { withFetched } from './fetched.js';
import { type Criteria, type Grading, meets } from './grading.js';
import { MOST_MATCHES, Sample } from './sample.js';
import type { Evidence } from './verdict.js';

const MOST_ROWS_COLLECTED = 100;
/** A wider listing, such as a country's premium numbers, would hold many a long shot by chance. */
const WIDEST_FOR_LONG_SHOT = 100_000;

export interface Survey extends Criteria {
  /** Only the verdict is wanted, and not the matches or their fraud types. */
  readonly brief?: boolean | undefined;
}

export function isNarrow({ low, high }: Listing): boolean {
  return Number(high) - Number(low) < WIDEST_FOR_LONG_SHOT;
}

/** The usual way, for one identifier with a few listings. Gives `undefined` for any other. */
export function collect(
  { blockTables, allowTables, now }: View,
  identifier: Identifier,
): Evidence | undefined {
  if (identifier.low !== identifier.high) return undefined;
  const allowed: Listing[] = [];
  const listings: Listing[] = [];
  for (const table of allowTables)
    if (!table.collect(identifier, now, allowed, MOST_ROWS_COLLECTED)) return undefined;
  for (const table of blockTables)
    if (!table.collect(identifier, now, listings, MOST_ROWS_COLLECTED)) return undefined;
  return { allowed, listings: identifier.isLongShot ? listings.filter(isNarrow) : listings };
}

/**
 * Passes once over the listings and the allowlist entries together, in the order of their keys, and keeps a
 * sample. It ends as soon as no more of them could change the answer.
 */
export function* survey(
  { blockTables, allowTables, now }: View,
  identifier: Identifier,
  question: Survey,
  grading: Grading,
  fetched: readonly Listing[] = [],
): Work<Evidence> {
  const allowed = yield* oneEntryOfEach(allowTables, identifier, now);
  const openParts = subtract([widen(identifier)], merge(listedOver(allowTables, identifier, now)));
  let open: WideSpan | undefined = NO_SPAN;
  for (; open === NO_SPAN; open = openParts.next().value) yield;
  const isAllowlisted = open === undefined;

  const sample = new Sample(question, grading);
  const peers = new Agreement(question.minPeers ?? 0);
  let typesUnseen: string[] | undefined;
  const hasEveryType = (): boolean => {
    typesUnseen ??= [
      ...fraudTypesIn(blockTables, identifier, question),
      ...fetched.map((each) => each.fraudType),
    ];
    while (typesUnseen.length > 0 && sample.hasCandidateOf(typesUnseen.at(-1) as string)) typesUnseen.pop();
    return typesUnseen.length === 0;
  };

  const held = listedOver(blockTables, identifier, now);
  for (const { low, high, listing } of fetched.length > 0 ? withFetched(held, fetched, identifier) : held) {
    if (isAllowlisted && (question.brief || sample.listings.length > MOST_MATCHES)) break;
    yield;
    if (!listing || (identifier.isLongShot && !isNarrow(listing))) continue;
    for (; open && open.high < low; open = openParts.next().value) yield;
    if (!sample.add(listing, open !== undefined && open.low <= high) || !open) continue;

    if (listing.list === LEDGER) peers.add(listing.peerId, higher(open.low, low), high);
    if (question.brief && (peers.agree || listing.list !== LEDGER)) break;
    if (peers.agree && sample.candidates > MOST_MATCHES && hasEveryType()) break;
  }
  return {
    listings: sample.listings,
    allowed,
    coverage: { isAllowlisted, open: sample.open, doPeersAgree: peers.agree },
  };
}

function* oneEntryOfEach(tables: readonly Table[], identifier: Identifier, now: number): Work<Listing[]> {
  const entries: Listing[] = [];
  for (const table of tables) {
    for (const { listing } of listedOver([table], identifier, now)) {
      if (listing && entries.push(listing)) break;
      yield;
    }
  }
  return entries;
}

function fraudTypesIn(
  tables: readonly Table[],
  { kind }: Identifier,
  { fraudType: wanted }: Criteria,
): string[] {
  const all = tables.flatMap((table) => table.runs[kind].flatMap((run) => [...run.segment.fraudTypes]));
  return all.filter((fraudType) => meets({ fraudType, confidence: null }, { fraudType: wanted }));
}

/** Whether enough peers cover one key. Where they do, they also cover the first open key of the last one to start. */
class Agreement {
  agree: boolean;
  private readonly reaches = new Map<string | null, bigint>();

  constructor(private readonly needed: number) {
    this.agree = needed === 0;
  }

  /** Calls come in the order of `firstOpenKey`. */
  add(peer: string | null, firstOpenKey: bigint, high: bigint): void {
    if (this.agree) return;
    if (high > (this.reaches.get(peer) ?? -1n)) this.reaches.set(peer, high);
    if (this.reaches.size < this.needed) return;
    for (const [other, reach] of this.reaches) if (reach < firstOpenKey) this.reaches.delete(other);
    this.agree = this.reaches.size >= this.needed;
  }
}

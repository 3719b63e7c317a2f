// The thread in which a large page is fetched, parsed, checked, sorted and packed.
import { KINDS } from '../../identifier/identifier.js';
import { byLow } from '../../listings/intervals/spans.js';
import type { Listing } from '../../listings/listing.js';
import { buffersOf, type Parcel } from '../../listings/segment.js';
import { segmentsOf } from '../../listings/sorter.js';
import { giveWayToServing, serveJobs } from '../../runtime/thread.js';
import { type Answer, type Flaw, readAnswer } from './answer.js';
import { exchange, type Outgoing, type Reply } from './exchange.js';
import type { Row } from './rows.js';

export interface PackedPage {
  readonly facts: Omit<Answer, 'rows'>;
  readonly parcels: Parcel[];
  /** For each row of the segments in turn, its place in the answer. */
  readonly places: Uint32Array;
  /** The rows that have a problem, by their places, and without their listings. */
  readonly troubled: Map<number, Row>;
}

export type PageJobs = { pack: typeof pack; fetch(outgoing: Outgoing): Promise<Reply<PackedPage>> };

async function pack(bytes: Uint8Array): Promise<PackedPage | Flaw> {
  const answer = await readAnswer(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  if (typeof answer === 'string') return answer;
  const { rows, ...facts } = answer;
  const placeOf = new Map(rows.map(({ listing }, place) => [listing, place]));
  const listings = rows.flatMap(({ listing }): Listing | [] => listing ?? []);
  const sorted = KINDS.flatMap((kind) => listings.filter((listing) => listing.kind === kind).sort(byLow));
  return {
    facts,
    parcels: (await segmentsOf(sorted)).map(({ parcel }) => parcel),
    places: Uint32Array.from(sorted, (listing) => placeOf.get(listing) as number),
    troubled: new Map(
      rows.flatMap(({ listing: _, ...row }, place) => (row.problem ? [[place, row] as const] : [])),
    ),
  };
}

giveWayToServing();
serveJobs<PageJobs>(
  { pack, fetch: (outgoing) => exchange(outgoing, pack, { controller: new AbortController() }) },
  (result) => {
    const page = typeof result === 'object' && 'content' in result ? result.content : result;
    return typeof page === 'string' ? [] : buffersOf(page.parcels);
  },
);

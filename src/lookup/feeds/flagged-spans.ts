import type { Kind, Span } from '../../identifier/identifier.js';
import { interleave, merge, NO_SPAN, subtract, type WideSpan } from '../../listings/intervals/spans.js';
import { type ListedSpan, listedIn } from '../../listings/listed-spans.js';
import { LEDGER, type Listing } from '../../listings/listing.js';
import { breathe } from '../../runtime/pacing.js';
import type { View } from '../catalog.js';
import { agreedOn } from './agreed.js';
import { withoutOverdialled } from './overdialled.js';

const STEPS_PER_BATCH = 256;

export interface Selection extends View {
  readonly counts: (listing: Listing) => boolean;
  readonly minPeers: number;
}

/** Everything of one kind that is flagged, less `excluded`, as batches of sorted and disjoint spans. */
export async function* flaggedSpans(
  kind: Kind,
  { blockTables, allowTables, counts, minPeers, now }: Selection,
  excluded: readonly WideSpan[],
): AsyncGenerator<WideSpan[]> {
  const everything: Span =
    kind === 'ipv6' ? { low: 0n, high: 2n ** 128n - 1n } : { low: 0, high: 10 ** 15 - 1 };
  function* counting(isWanted: (listing: Listing) => boolean): Generator<ListedSpan> {
    for (const span of listedIn(blockTables, kind, everything, now))
      yield span.listing && isWanted(span.listing) && counts(span.listing) ? span : NO_SPAN;
  }
  // The operator's own lists need no second opinion.
  const listed =
    minPeers > 1
      ? interleave([
          counting(({ list }) => list !== LEDGER),
          agreedOn(
            counting(({ list }) => list === LEDGER),
            minPeers,
          ),
        ])
      : counting(() => true);
  const holes = merge(interleave([excluded, listedIn(allowTables, kind, everything, now)]));
  const open = subtract(merge(listed), holes);

  let batch: WideSpan[] = [];
  let steps = 0;
  for (const span of kind === 'phone' ? withoutOverdialled(open, allowTables, now) : open) {
    if (span !== NO_SPAN) batch.push(span);
    if (++steps % STEPS_PER_BATCH > 0) continue;
    yield batch;
    batch = [];
    await breathe();
  }
  yield batch;
}

// For a range query: which parts of it a listing covers, once the allowlists are cut out.
import type { Identifier, Span } from '../identifier/identifier.js';
import { twinsOf } from '../identifier/twins.js';
import { byLow, merge, subtract, type WideSpan, widen } from '../intervals/spans.js';
import type { Listing } from '../listings/listing.js';

export class Coverage {
  /** The parts of the query that no allowlist holds. */
  readonly open: readonly WideSpan[];

  constructor(
    private readonly query: Identifier,
    allowed: readonly Listing[],
  ) {
    this.open = [...subtract([widen(query)], this.merged(allowed))];
  }

  touches(listing: Listing): boolean {
    return this.spellingsOf(listing).some(({ low, high }) =>
      this.open.some((part) => low <= part.high && high >= part.low),
    );
  }

  /** The most groups of listings that cover any one open key. */
  mostOverlapping(groups: Iterable<readonly Listing[]>): number {
    const closed = [...subtract([widen(this.query)], this.open)];
    const edges = [...groups]
      .flatMap((group) => [...subtract(this.merged(group), closed)])
      .filter(({ low, high }) => low <= this.query.high && high >= this.query.low)
      .flatMap(({ low, high }) => [
        { low, step: 1 },
        { low: high + 1n, step: -1 },
      ])
      .sort((a, b) => byLow(a, b) || a.step - b.step);
    let depth = 0;
    let most = 0;
    for (const { step } of edges) {
      depth += step;
      most = Math.max(most, depth);
    }
    return most;
  }

  private merged(listings: readonly Listing[]): Iterable<WideSpan> {
    return merge(listings.flatMap((listing) => this.spellingsOf(listing).map(widen)).sort(byLow));
  }

  private spellingsOf({ kind, low, high }: Listing): Span[] {
    return kind === 'phone' ? [{ low, high }, ...twinsOf(Number(low), Number(high))] : [{ low, high }];
  }
}

import type { Kind } from '../identifier/identifier.js';
import { planOf } from '../identifier/numbering-plans.js';
import { isOfDoubtfulCountry } from '../identifier/prefix.js';
import type { Listing } from '../listings/listing.js';
import { grouped } from '../runtime/grouped.js';
import { isCutShort, WIDEST_USUAL } from './entry.js';
import type { Item } from './items.js';
import type { Declared, Doubt } from './parsed.js';

const MOST_PROBLEMS_KEPT = 1000;
const WIDEST_IPV4 = 2 ** (32 - WIDEST_USUAL.ipv4);
const WIDEST_IPV6 = 1n << BigInt(128 - WIDEST_USUAL.ipv6);
const FIRST_MULTICAST = 224 * 2 ** 24;
const FIRST_BEYOND_UNICAST = 4n << 124n;

export interface Problem {
  readonly line: number;
  readonly cause: string;
}

/** Counts what a list's items are, and notes those that load and look wrong. */
export class Tally {
  entries = 0;
  skipped = 0;
  /** Lines that mean the opposite, or are switched off. */
  opposites = 0;
  readonly kinds: Partial<Record<Kind, number>> = {};
  readonly problems: Problem[] = [];
  private readonly odd = {
    short: new Oddity(),
    impossible: new Oddity(),
    foreign: new Oddity(),
    wide: new Oddity(),
  };

  constructor(private readonly declared: Declared) {}

  get doubts(): Doubt[] {
    const { short, impossible, foreign, wide } = this.odd;
    const { prefixes, region } = this.declared;
    const tooShort =
      prefixes !== undefined ? undefined : 2 * short.count > (this.kinds.phone ?? 0) ? short : impossible;
    return [
      tooShort?.doubt(
        'too short to match any number, and may be a prefix',
        'prefixes: true, or prefixes: false',
      ),
      foreign.doubt(
        `a prefix with no + that may be of ${region} or of another country: write it with +`,
        region && 'region: none',
      ),
      wide.doubt('a block wider than a /8 of IPv4 or a /19 of IPv6: see that the file is whole'),
    ].filter((doubt) => doubt !== undefined);
  }

  add(item: Item): void {
    const { line } = item;
    if ('exceptions' in item) this.opposites++;
    else if ('problem' in item) {
      if (++this.skipped <= MOST_PROBLEMS_KEPT) this.problems.push({ line, cause: item.problem });
    } else {
      const listing = item.listings[0] as Listing;
      this.entries++;
      this.kinds[listing.kind] = (this.kinds[listing.kind] ?? 0) + 1;
      if (listing.kind === 'phone') this.inspectNumber(listing, item.text, line);
      else if (isVeryWide(listing)) this.odd.wide.note(line);
    }
  }

  private inspectNumber({ kind, low, high, id }: Listing, written: string, line: number): void {
    const entry = { kind, low, high, text: id, aliases: [] };
    if (id.endsWith('*')) {
      if (isOfDoubtfulCountry(written, entry, this.declared.region)) this.odd.foreign.note(line);
    } else if (isCutShort(entry)) {
      this.odd.short.note(line);
      if (!planOf(id.slice(1)).lengths.includes(id.length - 1)) this.odd.impossible.note(line);
    }
  }
}

/** Lists of bogons hold the reserved space as a few huge blocks. */
function isVeryWide({ kind, low, high }: Listing): boolean {
  if (kind === 'ipv4') return Number(high) - Number(low) >= WIDEST_IPV4 && low < FIRST_MULTICAST;
  return kind === 'ipv6' && BigInt(high) - BigInt(low) >= WIDEST_IPV6 && low < FIRST_BEYOND_UNICAST;
}

class Oddity {
  count = 0;
  private firstLine = 0;

  note(line: number): void {
    if (this.count++ === 0) this.firstLine = line;
  }

  doubt(what: string, remedy?: string): Doubt | undefined {
    const where =
      this.count > 1
        ? `${grouped(this.count)} entries, from line ${this.firstLine}, are each`
        : `line ${this.firstLine} is`;
    return this.count === 0 ? undefined : { cause: `${where} ${what}`, ...(remedy && { remedy }) };
  }
}

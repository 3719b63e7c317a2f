import { LEDGER, type Listing } from '../listings/listing.js';
import type { Config } from '../settings/config.js';

export const STATUSES = ['active', 'disputed', 'too_broad', 'unclear'] as const;
export type Status = (typeof STATUSES)[number];

/** What one caller wants to count. */
export interface Criteria {
  /** In lower case. */
  readonly fraudType?: readonly string[] | undefined;
  readonly minConfidence?: number | undefined;
  readonly minPeers?: number | undefined;
}

/** The operator's rules for which listings can flag. Lookups, feeds and the status all go by these. */
export class Grading {
  private readonly flagsDisputed: boolean;
  private readonly widestIpv4: number;
  private readonly widestIpv6: bigint;
  private readonly widestNumbers: number;

  constructor(
    config: Pick<Config, 'DISPUTED' | 'WIDEST_IPV4_PREFIX' | 'WIDEST_IPV6_PREFIX' | 'WIDEST_NUMBER_RANGE'>,
  ) {
    this.flagsDisputed = config.DISPUTED === 'flag';
    this.widestIpv4 = 2 ** (32 - config.WIDEST_IPV4_PREFIX);
    this.widestIpv6 = 2n ** BigInt(128 - config.WIDEST_IPV6_PREFIX);
    this.widestNumbers = config.WIDEST_NUMBER_RANGE;
  }

  statusOf(listing: Listing): Status {
    if (listing.list === LEDGER && this.isTooBroad(listing)) return 'too_broad';
    if (!listing.disputed) return 'active';
    return listing.isUnclear ? 'unclear' : 'disputed';
  }

  canFlag(status: Status): boolean {
    return status === 'active' || (status === 'disputed' && this.flagsDisputed);
  }

  isTooBroad({ kind, low, high }: Listing): boolean {
    if (typeof low === 'bigint') return (high as bigint) - low >= this.widestIpv6;
    return (high as number) - low >= (kind === 'ipv4' ? this.widestIpv4 : this.widestNumbers);
  }
}

export function meets(
  listing: Pick<Listing, 'fraudType' | 'confidence'>,
  { fraudType, minConfidence }: Criteria,
): boolean {
  if (fraudType?.length && !fraudType.includes(listing.fraudType.toLowerCase())) return false;
  return minConfidence === undefined || (listing.confidence ?? Infinity) >= minConfidence;
}

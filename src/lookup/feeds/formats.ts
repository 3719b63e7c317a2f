// A feed's text is made of keys and fixed words alone: nothing that a peer wrote reaches a firewall.
import type { Kind } from '../../identifier/identifier.js';
import { spellKey, spellSpan } from '../../identifier/spell.js';
import { cidrBlocks, type WideSpan } from '../../listings/intervals/spans.js';

export const FORMAT_NAMES = ['range', 'cidr', 'nft', 'ipset'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

interface Format {
  readonly before?: (kind: Kind) => string[];
  readonly lines: (kind: Kind, spans: readonly WideSpan[]) => string[];
  /** Comes after every kind's lines, so that a script cut short swaps nothing in. */
  readonly last?: (kind: Kind) => string[];
}

const NFT_TABLE = 'inet fraud_lookup';
const IPSET_SIZE = 2 ** 26;

function version(kind: Kind): 4 | 6 {
  return kind === 'ipv6' ? 6 : 4;
}

function keyOf(kind: Kind, key: bigint): number | bigint {
  return kind === 'ipv6' ? key : Number(key);
}

function ranges(kind: Kind, spans: readonly WideSpan[]): string[] {
  const parts = kind === 'phone' ? spans.flatMap(splitByLength) : spans;
  return parts.map(({ low, high }) => spellSpan(kind, keyOf(kind, low), keyOf(kind, high)));
}

/** `+99999` and `+100000` are neighbours as keys, but the ends of a phone range have one length. */
function splitByLength({ low, high }: WideSpan): WideSpan[] {
  const longer = 10n ** BigInt(String(low).length);
  return high < longer
    ? [{ low, high }]
    : [{ low, high: longer - 1n }, ...splitByLength({ low: longer, high })];
}

function cidrs(kind: Kind, spans: readonly WideSpan[]): string[] {
  const blocks = spans.flatMap((span) => [...cidrBlocks(span, kind === 'ipv6' ? 128 : 32)]);
  return blocks.map(({ low, prefix }) => `${spellKey(kind, keyOf(kind, low))}/${prefix}`);
}

function ipset(kind: Kind): string {
  return `fraud_lookup_v${version(kind)}`;
}

export const FORMATS: Readonly<Record<FormatName, Format>> = {
  range: { lines: ranges },
  cidr: { lines: cidrs },
  nft: {
    before: (kind) => [
      `add table ${NFT_TABLE}`,
      `add set ${NFT_TABLE} flagged_v${version(kind)} { type ipv${version(kind)}_addr; flags interval; }`,
      `flush set ${NFT_TABLE} flagged_v${version(kind)}`,
    ],
    lines: (kind, spans) => [
      `add element ${NFT_TABLE} flagged_v${version(kind)} { ${ranges(kind, spans).join(', ')} }`,
    ],
  },
  ipset: {
    before: (kind) => [
      ...[ipset(kind), `${ipset(kind)}_next`].map(
        (name) =>
          `create ${name} hash:net family ${kind === 'ipv6' ? 'inet6' : 'inet'} maxelem ${IPSET_SIZE} -exist`,
      ),
      `flush ${ipset(kind)}_next`,
    ],
    // hash:net takes no /0. Only IPv4 can have one, since the IPv4-mapped block is always cut out of IPv6.
    lines: (kind, spans) =>
      cidrs(kind, spans)
        .flatMap((block) => (block === '0.0.0.0/0' ? ['0.0.0.0/1', '128.0.0.0/1'] : block))
        .map((block) => `add ${ipset(kind)}_next ${block}`),
    last: (kind) => [`swap ${ipset(kind)}_next ${ipset(kind)}`, `destroy ${ipset(kind)}_next`],
  },
};

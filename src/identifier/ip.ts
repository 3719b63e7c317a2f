import { Address4, Address6 } from 'ip-address';
import {
  between,
  type Identifier,
  NO_ALIASES,
  type Reading,
  type Refusal,
  refuse,
  type Span,
} from './identifier.js';
import { spellSpan } from './spell.js';

/** `::ffff:0:0/96`, where IPv6 sockets show their IPv4 peers. */
export const IPV4_MAPPED: Span<bigint> = { low: 0xffff_0000_0000n, high: 0xffff_ffff_ffffn };

/** `64:ff9b::/96`, `64:ff9b:1::/96` and `::ffff:0:0:0/96`, where a translator shows an IPv4 host. */
const TRANSLATED = [0x64_ff9bn << 64n, 0x64_ff9b_0001n << 48n, 0xffff_0000n];

/** True also for a damaged address, so that it is refused as one and never read as a phone number. */
export function looksLikeIp(text: string): boolean {
  const octets = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})(?:$|[./])/.exec(text)?.slice(1);
  const isFrenchNumber = /^\d\d(\.\d\d){4}$/.test(text);
  if (octets?.every((octet) => Number(octet) < 256) && !isFrenchNumber) return true;
  return /^\d{1,3}(\.\d{1,3}){3}(?![\d.])/.test(text) || /^\[?[\da-f]{0,4}:[\da-f]{0,4}:/i.test(text);
}

/** Reads an address, a CIDR block or an `a-b` range. A port, brackets and a zone are dropped. */
export function readIp(text: string): Reading {
  // The name of a zone may hold a hyphen of its own.
  const ends = text.includes('%') ? [text] : text.split('-').map((end) => end.trim());
  const [first = '', last] = ends;
  if (last === undefined) return readBlock(first);
  if (ends.length > 2 || text.includes('/')) return refuse('an IP range is two addresses with one hyphen');
  return between(readBlock(first), readBlock(last));
}

function readBlock(text: string): Reading {
  const bare = (/^\[(.+)\](?::\d{1,5})?$/.exec(text) ?? /^([\d.]+):\d{1,5}$/.exec(text))?.[1] ?? text;
  if (/(?:^|[:.])0\d+\.|\.0\d/.test(bare)) {
    return refuse('an IPv4 address has a leading zero, which some programs read as octal: remove the zero');
  }
  const span = parseBlock(bare.replace(/%[\w.-]+/, ''));
  if ('reason' in span) return span;
  if (!bare.includes(':')) return ipv4(span.low, span.high);
  if (span.low >= IPV4_MAPPED.low && span.high <= IPV4_MAPPED.high) {
    return ipv4(span.low - IPV4_MAPPED.low, span.high - IPV4_MAPPED.low);
  }
  const prefix = span.low >> 32n;
  const isTranslated = TRANSLATED.includes(prefix) && span.low === span.high;
  return new Ipv6Span(span.low, span.high, isTranslated ? [ipv4(span.low % 2n ** 32n)] : undefined);
}

function parseBlock(text: string): Span<bigint> | Refusal {
  const isIpv6 = text.includes(':');
  try {
    const block = isIpv6 ? new Address6(text) : new Address4(text);
    return { low: block.startAddress().bigInt(), high: block.endAddress().bigInt() };
  } catch {
    return refuse(
      isIpv6
        ? 'not an IPv6 address: it takes eight groups of hex digits, one "::" at most, and a prefix up to /128'
        : 'not an IPv4 address: it takes four numbers from 0 to 255, and a prefix up to /32',
    );
  }
}

function ipv4(first: bigint, last = first): Identifier {
  const [low, high] = [Number(first), Number(last)];
  return { kind: 'ipv4', low, high, text: spellSpan('ipv4', low, high), aliases: NO_ALIASES };
}

/** Spelled on demand: that costs more than the lookup, and the gate never asks for it. */
export class Ipv6Span implements Identifier {
  readonly kind = 'ipv6';
  readonly aliases = NO_ALIASES;

  constructor(
    readonly low: bigint,
    readonly high: bigint,
    readonly others?: readonly Identifier[],
  ) {}

  get text(): string {
    return spellSpan('ipv6', this.low, this.high);
  }
}

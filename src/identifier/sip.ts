import { toAscii } from './characters.js';

export interface SipAddress {
  /** The subscriber, with no parameters, password or closing `#`. */
  readonly user: string;
  /** The digits of a global `phone-context`, where the subscriber is local to it. */
  readonly context: string | undefined;
  /** Empty for a `tel:` URI. */
  readonly host: string;
  /** There is no `@`, so the one part is given as both, and may be an address. */
  readonly hasHostOnly: boolean;
}

/**
 * A quoted name, an address in angle brackets, or a bare URI, which a comma ends unless it is a pause or in
 * the user. Escapes are passed over outside of quotes too, so that a quote that is never closed is scanned once,
 * and not again from each `\"` inside it.
 */
const HEADER_PART =
  /"(?:[^"\\]|\\.)*"|\\["\\]|<([^<>]*)(?:>|$)|(?:^|,)\s*((?:sips?|tel):(?:[^,<"]|[,"](?=[^\s"<:,]*@)|,(?=[\d*#,]|[pw]\d))*)/gis;

/** Each address in a header such as `"Name" <sip:…>;tag=1, <tel:…>`, those with a number first. A name is never one. */
export function addressesIn(text: string): string[] {
  if (!/[<,]/.test(text)) return [text];
  const withNumber = new Set<string>();
  const others = new Set<string>();
  for (const [, bracketed, bare] of text.matchAll(HEADER_PART)) {
    const address = bracketed ?? bare;
    if (address !== undefined) (/^\w+:(?:[+ ]|%2B)?\d/i.test(address) ? withNumber : others).add(address);
  }
  return withNumber.size + others.size > 0 ? [...withNumber, ...others] : [text];
}

/** Takes apart a SIP or tel URI, or a number that lost its scheme but kept its host or parameters. */
export function splitSipAddress(text: string): SipAddress {
  const scheme = /^\s*(sips?|tel):(?:\/\/)?/i.exec(text);
  const rest = text.slice(scheme?.[0].length ?? 0);
  const hasHostOnly = scheme?.[1]?.toLowerCase() !== 'tel' && !rest.includes('@');
  const [userInfo = '', hostInfo = ''] = hasHostOnly ? [rest, rest] : rest.split('@', 2);

  const decoded = toAscii(decodePercents(userInfo));
  const user = decoded.replace(/[;:?].*/s, '').replace(/#$/, '');
  const context = /;phone-context=[+ ](\d[\d.()-]*)(?:;|$)/i.exec(decoded)?.[1];
  return {
    user,
    context: /^[+ ]/.test(user) ? undefined : context,
    host: hostInfo.replace(/[;?].*/s, ''),
    hasHostOnly,
  };
}

function decodePercents(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

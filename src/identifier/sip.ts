export interface SipAddress {
  /** The subscriber, with no parameters or closing `#`, and with a global `phone-context` put ahead of it. */
  readonly user: string;
  /** Empty for a `tel:` URI. */
  readonly host: string;
  /** There is no `@`, so the one part is given as both, and may be an address. */
  readonly hasHostOnly: boolean;
}

/** The URI of a header such as `"Name" <sip:…>;tag=1`, or of several the one with a number. A name is never an identifier. */
export function withoutDisplayName(text: string): string {
  if (!text.includes('<')) return text;
  const uris = [...text.replace(/"(?:[^"\\]|\\.)*"?/g, '').matchAll(/<([^<>]*)>/g)].map((match) => match[1]);
  return uris.find((uri) => /^\w+:(?:[+ ]|%2B)?\d/i.test(uri ?? '')) ?? uris[0] ?? text;
}

/** Takes apart a SIP or tel URI, or a number that lost its scheme but kept its host or parameters. */
export function splitSipAddress(text: string): SipAddress {
  const scheme = /^\s*(sips?|tel):/i.exec(text);
  const rest = text.slice(scheme?.[0].length ?? 0);
  const hasHostOnly = scheme?.[1]?.toLowerCase() !== 'tel' && !rest.includes('@');
  const [userInfo = '', hostInfo = ''] = hasHostOnly ? [rest, rest] : rest.split('@');

  const [subscriber = '', ...parameters] = decodePercents(userInfo).split(';');
  const context = parameters
    .map((each) => /^phone-context=[+ ](\d[\d.()-]*)$/i.exec(each)?.[1])
    .find(Boolean);
  const isLocal = context !== undefined && !/^[+ ]|^00/.test(subscriber);
  return {
    user: (isLocal ? `+${context}${subscriber}` : subscriber).replace(/#$/, ''),
    host: hostInfo.replace(/[;?].*/s, ''),
    hasHostOnly,
  };
}

function decodePercents(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

export interface SipAddress {
  /** The subscriber, with no parameters, and with a global `phone-context` put ahead of it. */
  readonly user: string;
  /** Empty for a `tel:` URI. */
  readonly host: string;
}

/** The URI of a header such as `"Name" <sip:…>;tag=1`. A display name is never an identifier. */
export function withoutDisplayName(text: string): string {
  return /^\s*(?:"(?:[^"\\]|\\.)*")?[^"<]*<([^<>]*)>/.exec(text)?.[1] ?? text;
}

/** Takes apart a SIP or tel URI, or a number that lost its scheme but kept its host or parameters. */
export function splitSipAddress(text: string): SipAddress {
  const scheme = /^\s*(sips?|tel):/i.exec(text);
  const rest = text.slice(scheme?.[0].length ?? 0);
  const hasHostOnly = scheme !== null && scheme[1]?.toLowerCase() !== 'tel' && !rest.includes('@');
  const [userInfo = '', hostInfo = ''] = hasHostOnly ? [rest, rest] : rest.split('@');

  const [subscriber = '', ...parameters] = decodePercents(userInfo).split(';');
  const context = parameters
    .map((each) => /^phone-context=[+ ](\d[\d.()-]*)$/i.exec(each)?.[1])
    .find(Boolean);
  const isLocal = context !== undefined && !/^[+ ]|^00/.test(subscriber);
  return { user: isLocal ? `+${context}${subscriber}` : subscriber, host: hostInfo.replace(/[;?].*/s, '') };
}

function decodePercents(text: string): string {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

import type { Key, Kind } from './identifier.js';

export const IMEI_KEY_DIGITS = 14;

const bytes = new DataView(new ArrayBuffer(16));

/** A key as text. An IMEI comes without its check digit, which is no part of the key. */
export function spellKey(kind: Kind, key: Key): string {
  if (typeof key === 'bigint') return spellIpv6(key);
  if (kind === 'ipv4') return `${key >>> 24}.${(key >>> 16) & 255}.${(key >>> 8) & 255}.${key & 255}`;
  return kind === 'phone' ? `+${key}` : String(key).padStart(IMEI_KEY_DIGITS, '0');
}

export function spellSpan(kind: Kind, low: Key, high: Key): string {
  return low === high ? spellKey(kind, low) : `${spellKey(kind, low)}-${spellKey(kind, high)}`;
}

/** RFC 5952: lower case, and `::` for the first of the longest runs of two or more zero groups. */
function spellIpv6(key: bigint): string {
  bytes.setBigUint64(0, key >> 64n);
  bytes.setBigUint64(8, key);
  const groups: string[] = [];
  let run = 0;
  let longest = 1;
  let longestEnd = 0;
  for (let index = 0; index < 8; index++) {
    const group = bytes.getUint16(2 * index);
    groups.push(group.toString(16));
    run = group === 0 ? run + 1 : 0;
    if (run > longest) [longest, longestEnd] = [run, index + 1];
  }
  if (longest === 1) return groups.join(':');
  return `${groups.slice(0, longestEnd - longest).join(':')}::${groups.slice(longestEnd).join(':')}`;
}

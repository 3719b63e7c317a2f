import { getCountryCallingCode, getExampleNumber } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { digitsOf, toAscii } from './characters.js';
import { type Identifier, NO_ALIASES, type Refusal, refuse } from './identifier.js';
import { afterExitCode, E164_DIGITS, type Region } from './numbering-plans.js';

const PREFIX = /^(\(?\+?\d[\d ().\-/]*)(\*|[#X][#X -]*)$/i;

/**
 * Reads a phone prefix as one range for each length that it covers: every length where it ends in `*`,
 * and its own where it is padded with `#` or `X`. Gives `undefined` for text that is no prefix.
 */
export function readPrefix(text: string, region: Region | undefined): Identifier[] | Refusal | undefined {
  if (!/[*#X]$/i.test(text)) return undefined;
  const [, written, padding] = PREFIX.exec(toAscii(text)) ?? [];
  if (written === undefined || padding === undefined) return undefined;
  if (/^\d{1,3}\.(\d{1,3}\.)*$/.test(written))
    return refuse('write a block of addresses as a CIDR or a range');
  const digits = internationalPrefix(written, region);
  if (digits === undefined)
    return refuse(
      'the country of the prefix is unclear: write it with +, or in national form with a region set',
    );

  const isOpen = padding === '*';
  const wild = isOpen ? 0 : padding.replace(/[ -]/g, '').length;
  const shortest = digits.length + wild;
  if (shortest > E164_DIGITS) return refuse(`too long for a phone prefix: ${E164_DIGITS} digits at most`);
  return Array.from({ length: isOpen ? E164_DIGITS - shortest + 1 : 1 }, (_, more) => ({
    kind: 'phone',
    low: Number(digits.padEnd(shortest + more, '0')),
    high: Number(digits.padEnd(shortest + more, '9')),
    text: `+${digits}${isOpen ? '*' : '#'.repeat(wild)}`,
    aliases: NO_ALIASES,
  }));
}

/** A prefix is too short to test for validity, so with a region it is national unless it says otherwise. */
function internationalPrefix(written: string, region: Region | undefined): string | undefined {
  const digits = digitsOf(/^\(?\+39/.test(written) ? written : written.replace('(0)', ''));
  let international = written.includes('+') ? digits : region && afterExitCode(digits, region);
  if (international === undefined && digits.startsWith('00')) international = digits.slice(2);
  if (international === undefined && region) {
    const trunk = trunkPrefix(region);
    // Without its zero, `49171*` could be German or Germany's.
    if (trunk === '0' && !digits.startsWith(trunk)) return undefined;
    international =
      getCountryCallingCode(region) + (digits.startsWith(trunk) ? digits.slice(trunk.length) : digits);
  }
  international ??= digits;
  return /^[1-9]/.test(international) ? international : undefined;
}

/** What a national number gains ahead of its own digits: `0` in Germany, nothing in Italy. */
function trunkPrefix(region: Region): string {
  if (getCountryCallingCode(region) === '1') return '1';
  const example = getExampleNumber(region, examples);
  const national = digitsOf(example?.formatNational() ?? '');
  if (example && national.endsWith(example.nationalNumber))
    return national.slice(0, -example.nationalNumber.length);
  return national.startsWith('0') ? '0' : '';
}

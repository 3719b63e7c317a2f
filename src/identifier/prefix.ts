import { getCountryCallingCode, getExampleNumber } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { digitsOf, toAscii } from './characters.js';
import { type Identifier, NO_ALIASES, type Refusal, refuse } from './identifier.js';
import { afterExitCode, E164_DIGITS, planOf, type Region } from './numbering-plans.js';
import { isValid } from './phone-facts.js';

const PREFIX = /^(\(?\+?\d[\d ().\-/]*)([*%]|[#X*?][#X*? -]*)$/i;

/**
 * Reads a phone prefix as one range for each length that it covers: every length where it ends in one `*`
 * or `%`, and its own where it is padded with `#`, `X`, `?` or stars. Gives `undefined` for text that is no prefix.
 */
export function readPrefix(text: string, region: Region | undefined): Identifier[] | Refusal | undefined {
  if (!/[*#X?%]$/i.test(text)) return undefined;
  const [, written, padding] = PREFIX.exec(toAscii(text)) ?? [];
  if (written === undefined || padding === undefined) return undefined;
  if (/^\d{1,3}\.(\d{1,3}\.)*$/.test(written))
    return refuse('write a block of addresses as a CIDR or a range');
  const isOpen = padding === '*' || padding === '%';
  const wild = isOpen ? 0 : padding.replace(/[ -]/g, '').length;
  const digits = internationalPrefix(written, wild, region);
  if (digits === undefined)
    return refuse(
      'the country of the prefix is unclear: write it with +, or in national form with a region set',
    );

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

/** Whether a prefix with no plus or exit code, which was read as `read`, fits another country as well or better. */
export function isOfDoubtfulCountry(text: string, read: Identifier, region: Region | undefined): boolean {
  const [written, digits] = [digitsOf(text), digitsOf(read.text)];
  if (!region || /^\(?\+|^0/.test(text) || read.text.includes('#')) return false;
  if (written === digits) return canStartNumber(getCountryCallingCode(region) + written);
  return !canStartNumber(digits) && canStartNumber(written);
}

/** With a region, a prefix is national unless it says otherwise, or only the international reading fits. */
function internationalPrefix(written: string, wild: number, region: Region | undefined): string | undefined {
  const digits = digitsOf(/^\(?\+39/.test(written) ? written : written.replace('(0)', ''));
  let international = written.includes('+') ? digits : region && afterExitCode(digits, region);
  if (international === undefined && digits.startsWith('00')) international = digits.slice(2);
  if (international === undefined && region) {
    const [code, trunk] = [getCountryCallingCode(region), trunkPrefix(region)];
    const national = code + (digits.startsWith(trunk) ? digits.slice(trunk.length) : digits);
    const fits = (start: string): boolean => planOf(start).lengths.includes(start.length + wild);
    const isAbroad =
      wild > 0
        ? !digits.startsWith('0') && !fits(national) && fits(digits)
        : digits.startsWith(code) && trunk === '0' && !canStartNumber(national);
    // Without its zero, `49171*` could be German or Germany's.
    if (!isAbroad && trunk === '0' && !digits.startsWith(trunk)) return undefined;
    international = isAbroad ? digits : national;
  }
  international ??= digits;
  return /^[1-9]/.test(international) ? international : undefined;
}

function canStartNumber(digits: string): boolean {
  const lengths = planOf(digits.padEnd(3, '0')).lengths.filter((length) => length >= digits.length);
  return lengths.some((length) => [...'0123456789'].some((filler) => isValid(digits.padEnd(length, filler))));
}

/** The digits of a column of prefixes, as one to read. A national one would have its trunk zero, where there is one. */
export function asPrefix(cell: string, region: Region | undefined): string {
  if (!/^'?\(?\+?\d[\d ()/-]*$/.test(cell)) return cell;
  const bare = cell.replace("'", '');
  return `${region && trunkPrefix(region) === '0' && /^[1-9]/.test(bare) ? '+' : ''}${bare}*`;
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

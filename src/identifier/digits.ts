import { digitsOf } from './characters.js';
import { looksLikeImei, readDeviceOrPhone, readImei } from './device.js';
import type { Dialled } from './dialling.js';
import { between, identifiersIn, type Reading, refuse, type TypeHint } from './identifier.js';
import type { Region } from './numbering-plans.js';
import { readPhone, readPhoneRange } from './phone.js';
import { IMEI_KEY_DIGITS } from './spell.js';

const DATE = /^(?:(?:19|20)\d\d([-/.])[01]\d\1[0-3]\d|[0-3]?\d([-/.])[0-3]?\d\2(?:19|20)\d\d)$/;
const FEWEST_DIGITS_IN_RANGE_END = 7;
const MOST_DIGITS_AND_SEPARATORS = 100;

/** Reads a phone number, an IMEI or a range of either. `text` keeps its leading space, a lost `+`. */
export function readDigits(text: string, type: TypeHint | undefined, region: Region | undefined): Reading {
  if (/^[ +]*\d[.,]?\d*E[+ ]?\d+$/i.test(text)) {
    return refuse('a spreadsheet rounded this number: format the column as text, and export it again');
  }
  if (DATE.test(text.trim())) return refuse('looks like a date, not a phone number');
  const number = text.replace(/(?: x| ?ext\.?) ?\d{1,6}$/i, '').replace(/^([ +]*\d+)\.0$/, '$1');
  if (number.length > MOST_DIGITS_AND_SEPARATORS || /[^\d ().\-/+]/.test(number) || !/\d/.test(number)) {
    return refuse(
      /^[ +]*\d/.test(number) && /[a-z]/i.test(number)
        ? 'holds letters, which are never turned into digits: write the number alone, in digits'
        : 'not a phone number, IP address, IMEI, email address or URL',
    );
  }

  const ends = splitRange(number) ?? [number];
  if (ends.some((end) => !/^[ (]*\+?[^+]*$/.test(end))) return refuse('a + belongs at the start of a number');
  const [first = '', last] = ends;
  return last === undefined ? readOne(first, type, region) : readRange(first, last, type, region);
}

function readOne(text: string, type: TypeHint | undefined, region: Region | undefined): Reading {
  if (type === 'imei') return readImei(text);
  const digits = dialled(text, type);
  return !type && looksLikeImei(text) ? readDeviceOrPhone(text, digits, region) : readPhone(digits, region);
}

function readRange(
  first: string,
  last: string,
  type: TypeHint | undefined,
  region: Region | undefined,
): Reading {
  if (type === 'imei') return between(readImei(first), readImei(last));
  const phones = readPhoneRange(dialled(first), dialled(last), region);
  if (type || !(looksLikeImei(first) || looksLikeImei(last))) return phones;

  // A check digit that is right by chance must not make a device of one end.
  const mayBePhone = (end: string): boolean =>
    identifiersIn(readOne(end, type, region)).some(({ kind, isLongShot }) => kind === 'phone' && !isLongShot);
  if (phones.kind !== 'refused' && mayBePhone(first) && mayBePhone(last)) return phones;
  const readEnd = (end: string): Reading => (looksLikeImei(end) ? readImei(end) : readOne(end, type, region));
  return between(readEnd(first), readEnd(last));
}

/** Finds the hyphen that parts two numbers, among those that only group digits. */
export function splitRange(text: string): [string, string] | undefined {
  if (text.length > MOST_DIGITS_AND_SEPARATORS) return undefined;
  const hyphens = [...text.matchAll(/-/g)].map((match) => match.index);
  for (const at of hyphens) {
    const [left, right] = [text.slice(0, at), text.slice(at + 1)];
    const [leftDigits, rightDigits] = [digitsOf(left).length, digitsOf(right).length];
    const areLong = Math.min(leftDigits, rightDigits) >= FEWEST_DIGITS_IN_RANGE_END;
    const areAlike = leftDigits === rightDigits && left.split('-').length === right.split('-').length;
    const standsOut = right.startsWith(' ') || (hyphens.length === 1 && leftDigits + rightDigits > 17);
    if (/^[ (]*\+/.test(right) || (areLong && (areAlike || standsOut))) {
      // In `a - b` one space belongs to the hyphen. In `a- b` it is a lost plus.
      return [left.trimEnd(), left.endsWith(' ') ? right.replace(/^ /, '') : right];
    }
  }
  return undefined;
}

function dialled(text: string, type?: TypeHint): Dialled {
  const lead = text.includes('+') ? 'plus' : /^\(? \d/.test(text) ? 'space' : 'nothing';
  const digits = digitsOf(text);
  return { lead, digits, mayBeDevice: type === undefined && digits.length === IMEI_KEY_DIGITS };
}

import { between, type Reading, refuse, single, type TypeHint } from './identifier.js';
import type { Region } from './numbering-plans.js';
import { type Dialled, isDialledAbroad, readPhone, readPhoneRange } from './phone.js';
import { IMEI_KEY_DIGITS } from './spell.js';

const IMEI_GROUPS = /^(?:\d{2}-\d{6}|\d{6}-\d{2}|\d{8})-\d{6}(?:-\d{1,2})?$|^\d{2} \d{6} \d{6} \d{1,2}$/;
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
  if (ends.some((end) => isImei(end, type, region))) {
    const readEnd = (end: string): Reading =>
      isImei(end, type, region) ? readImei(end) : readPhone(dialled(end), region);
    return last === undefined ? readEnd(first) : between(readEnd(first), readEnd(last));
  }
  if (last === undefined) return readPhone(dialled(first, type), region);
  return readPhoneRange(dialled(first), dialled(last), region);
}

/** Finds the hyphen that parts two numbers, among those that only group digits. */
function splitRange(text: string): [string, string] | undefined {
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

function isImei(text: string, type: TypeHint | undefined, region: Region | undefined): boolean {
  if (type !== undefined) return type === 'imei';
  if (IMEI_GROUPS.test(text.trim())) return true;
  return /^ *\d{15,16}$/.test(text) && !isDialledAbroad(dialled(text), region);
}

function readImei(text: string): Reading {
  const digits = digitsOf(text);
  if (text.includes('+') || !/^\d{14,16}$/.test(digits))
    return refuse('an IMEI has 14 to 16 digits and no +');
  return single('imei', Number(digits.slice(0, IMEI_KEY_DIGITS)), digits);
}

function dialled(text: string, type?: TypeHint): Dialled {
  const lead = text.includes('+') ? 'plus' : /^\(? \d/.test(text) ? 'space' : 'nothing';
  const digits = digitsOf(text);
  return { lead, digits, mayBeDevice: type === undefined && digits.length === IMEI_KEY_DIGITS };
}

export function digitsOf(text: string): string {
  return text.replace(/\D/g, '');
}

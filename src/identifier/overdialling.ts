// Networks ignore digits dialled past a number's end, so a caller can add some and still be connected.
import { type Identifier, single } from './identifier.js';
import { E164_DIGITS, planOf } from './numbering-plans.js';
import { isValid } from './phone-facts.js';
import { twinsOf } from './twins.js';

/** Each shorter number that international digits may reach. A valid number reaches only itself. */
export function numbersAtStart(digits: string): string[] {
  const { lengths, longest } = planOf(digits);
  if (digits.length <= (lengths[0] ?? Infinity) || (digits.length <= longest && isValid(digits))) return [];
  const starts = lengths.filter((length) => length < digits.length).map((length) => digits.slice(0, length));
  return digits.length > longest ? starts : starts.filter(isLikelyNumber);
}

/** Fraud numbers are often unallocated, so the length of a mobile number will do in place of validity. */
function isLikelyNumber(digits: string): boolean {
  return digits.length >= planOf(digits).usual || isValid(digits);
}

/** The number that an overdialled one reaches, as far as its plan tells; any other is its own. */
export function withoutExtraDigits(phone: Identifier): string {
  if (phone.low !== phone.high) return phone.text;
  const digits = phone.text.slice(1);
  return `+${numbersAtStart(digits).find(isValid) ?? digits}`;
}

/** International digits, with every other key that reaches the same line. */
export function phoneNumber(digits: string, isLongShot = false): Identifier {
  const key = Number(digits.slice(0, E164_DIGITS));
  const starts = numbersAtStart(digits);
  const reached = (isLongShot ? starts.filter(isLikelyNumber) : starts).map(Number);
  const aliases = [
    ...reached.filter((each) => each !== key).map((each) => ({ low: each, high: each })),
    ...[key, ...reached].flatMap((each) => twinsOf(each, each)),
  ];
  const number = single('phone', key, `+${digits}`, aliases);
  return isLongShot ? { ...number, isLongShot } : number;
}

/** The valid numbers that an overdialled one starts with, longest first. Where lengths vary, there are several. */
export function validStartsOf({ kind, low, high, text }: Identifier): Identifier[] {
  const starts = kind === 'phone' && low === high ? numbersAtStart(text.slice(1)) : [];
  return starts
    .filter(isValid)
    .reverse()
    .map((digits) => phoneNumber(digits, true));
}

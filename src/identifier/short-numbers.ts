// Numbers that only mean something inside one network: short codes, and emergency numbers.
import { toAscii, withoutInvisible } from './characters.js';
import { planOf } from './numbering-plans.js';
import { LONGEST_SHORT_CODE, LONGEST_TEXT } from './read.js';
import { addressesIn, splitSipAddress } from './sip.js';

/** Those that a mobile phone knows with no SIM. */
export const EMERGENCY_NUMBERS = ['112', '911', '000', '08', '110', '118', '119', '999'];

const SOS = /^urn:service:sos(?:\.[\w.-]+)?$/i;
const SEPARATORS = /[ ().-]/g;
const LONGEST_DIALLED = 40;

/** What each identity in a text dials, with no separators, and with a plus where it has one. */
export function dialledIn(text: string): string[] {
  return addressesIn(withoutInvisible(text.slice(0, LONGEST_TEXT))).map((address) => {
    const plain = toAscii(address).trim();
    if (SOS.test(plain)) return plain;
    const { user, context } = splitSipAddress(/^(?:sips?|tel):|@/i.test(plain) ? plain : `tel:${plain}`);
    const alone = user.replace(SEPARATORS, '');
    if (!context) return alone;
    const joined = context.replace(SEPARATORS, '') + alone;
    // Too few digits for any number are a short one that was dialled in that area.
    return joined.length >= (planOf(joined).lengths[0] ?? 0) ? `+${joined}` : alone;
  });
}

/** Zeros alone, as a withheld number is often sent, count too. */
export function isShortCode(text: string): boolean {
  return dialledIn(text).every(
    (dialled) => /^\d*$/.test(dialled) && (dialled.length <= LONGEST_SHORT_CODE || Number(dialled) === 0),
  );
}

/** The number must be whole, or a longer one could pass by starting with it. A calling code may stand ahead of it. */
export function isEmergency(text: string, numbers: ReadonlySet<string>): boolean {
  // The usual callee is a long run of digits.
  if (text.length <= LONGEST_DIALLED && /^[+ ]?\d{10,}$/.test(text))
    return numbers.has(text.slice(Number(!/^\d/.test(text))));
  return dialledIn(text).every((dialled) => {
    const digits = dialled.replace(/^\+|^00(?=[1-9])/, '');
    const hasCode = digits !== dialled || text.startsWith(' ');
    return (
      SOS.test(dialled) ||
      numbers.has(dialled.replace(/^\+/, '')) ||
      (hasCode && numbers.has(digits.slice(planOf(digits).codeDigits)))
    );
  });
}

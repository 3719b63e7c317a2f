// What a caller can put around a number and still be connected. A list entry gets none of this leniency.
import { digitsOf } from './characters.js';
import { MOST_DIGITS } from './dialling.js';
import { splitRange } from './digits.js';

const FEWEST_DIGITS = 4;
const LONGEST_FORMATTED = 60;
const NUMBER = /^[\d ().\-/+]*/;

/** As messaging gateways write it, in `whatsapp:+447700900123`. A query string may have made a space of the plus. */
const CHANNEL = /^[a-z]+:(?=[+ ]\d)/i;

/** Pauses, tones and an extension. Not a prefix's `*` or `XXX`, a mask's `**`, or a second number after a comma. */
const DIALLED_AFTER = /^(?![*x]{2}|[*#x]{2,}$|[*x]$|.*[,;] *\d{7})(?:ext\.?|[*#,;pwx])[\d*#,;pw ]*$/i;

/** A number with no dial suffix, and cut to the digits that are read. Other text is given back as it is. */
export function withoutPadding(text: string, mayBeRange: boolean): string {
  const [number = ''] = NUMBER.exec(text) ?? [];
  const [suffix, digits] = [text.slice(number.length), digitsOf(number)];
  if (digits.length < FEWEST_DIGITS || (suffix && !DIALLED_AFTER.test(suffix))) return text;

  const isLong = digits.length > MOST_DIGITS || number.length > LONGEST_FORMATTED;
  if (mayBeRange ? !isLong || splitRange(number) : !isLong && !splitRange(number)) return number.trimEnd();
  const firstDigit = number.search(/\d/);
  return number.includes('+', firstDigit) ? text : lead(number, firstDigit) + digits.slice(0, MOST_DIGITS);
}

/** The numbers that unreadable text may start with: up to its first odd character, and up to its first letter. */
export function numbersLeading(text: string): string[] {
  // A code such as #31# or *67 withholds the caller's own number, and the call goes to the digits after it.
  const dialled = text.replace(/^[*#]\d{1,3}[*#]|^\*\d\d/, '').replace(CHANNEL, '');
  const [unlettered = ''] = /^\P{L}*/u.exec(dialled) ?? [];
  const firstDigit = unlettered.search(/\d/);
  if (firstDigit < 0) return [];
  const rest = unlettered.slice(firstDigit);
  const runs = new Set([rest.replace(/[^\d ().\-/].*/s, ''), rest].map(digitsOf));
  // A plus ahead of a zero is a slip.
  return [...runs].map(
    (digits) => (digits.startsWith('0') ? '' : lead(unlettered, firstDigit)) + digits.slice(0, MOST_DIGITS),
  );
}

function lead(text: string, firstDigit: number): string {
  return text.lastIndexOf('+', firstDigit) >= 0 ? '+' : text[firstDigit - 1] === ' ' ? ' ' : '';
}

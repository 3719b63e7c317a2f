// The rules that judge a number by its numbering plan, and need no listing.
import type { Identifier } from '../identifier/identifier.js';
import { planOf } from '../identifier/numbering-plans.js';
import { numbersAtStart } from '../identifier/overdialling.js';
import { isValid, phoneFacts } from '../identifier/phone-facts.js';
import type { NumberRules } from '../settings/rules/schema.js';

export type Breach = 'invalid_number' | 'line_type' | 'country';

/** The valid numbers that a network may connect for these digits. It ignores what is dialled past a number's end. */
function connectedBy({ text }: Identifier): string[] {
  const digits = text.slice(1);
  return isValid(digits) ? [digits] : numbersAtStart(digits).filter(isValid);
}

/** The rule that a party breaks, given the readings of its text, likeliest first. */
export function breachOf(
  readings: readonly Identifier[],
  { blockInvalid, blockLineTypes, blockCountries }: NumberRules,
): Breach | undefined {
  const [likeliest] = readings;
  if (!likeliest) return undefined;
  const connected = readings.length === 1 ? connectedBy(likeliest) : readings.flatMap(connectedBy);
  if (blockInvalid && connected.length === 0) return 'invalid_number';
  if (!blockLineTypes && !blockCountries) return undefined;

  let breach: Breach | undefined;
  for (const digits of connected.length > 0 ? connected : [likeliest.text.slice(1)]) {
    const { country, lineType } = phoneFacts(`+${digits}`);
    if (lineType && blockLineTypes?.includes(lineType)) return 'line_type';
    // Under a shared calling code, a number that is no country's counts as the main one's.
    const home = country ?? planOf(digits).regions[0];
    if (
      blockCountries?.some((each) =>
        each.startsWith('+') ? digits.startsWith(each.slice(1)) : each === home,
      )
    )
      breach = 'country';
  }
  return breach;
}

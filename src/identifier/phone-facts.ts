import { parsePhoneNumberFromString } from 'libphonenumber-js/max';

export interface PhoneFacts {
  readonly country: string | null;
  readonly lineType: string | null;
  readonly valid: boolean;
}

/** What the numbering plan says of a number, or of the first number of a range. */
export function phoneFacts(text: string): PhoneFacts {
  const number = parsePhoneNumberFromString(text.split('-')[0] ?? text, { extract: false });
  // The full metadata gives a type to exactly the valid numbers, so one match serves both.
  const lineType = number?.getType()?.toLowerCase() ?? null;
  return { country: number?.country ?? null, lineType, valid: lineType !== null };
}

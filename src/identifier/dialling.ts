// The ways in which a run of digits may have been dialled, and how well each fits its numbering plan.
import { getCountryCallingCode, type PhoneNumber, parsePhoneNumberFromString } from 'libphonenumber-js/max';
import { afterExitCode, planOf, type Region, trunkPrefixesOf } from './numbering-plans.js';
import { numbersAtStart } from './overdialling.js';
import { isValid } from './phone-facts.js';

export const MOST_DIGITS = 20;
const MOST_DIGITS_PARSED = 17;

const MOST_PARSES_KEPT = 32;
const parses = new Map<string, PhoneNumber | undefined>();

/** A parse takes tens of microseconds, and the readings of one text ask for the same few again and again. */
function parse(text: string, defaultCountry?: Region): PhoneNumber | undefined {
  const key = text + defaultCountry;
  if (parses.has(key)) return parses.get(key);
  if (parses.size === MOST_PARSES_KEPT) parses.clear();
  const number = parsePhoneNumberFromString(text, {
    ...(defaultCountry && { defaultCountry }),
    extract: false,
  });
  parses.set(key, number);
  return number;
}

export interface Dialled {
  /** What stood ahead of the digits. A query string turns a `+` into a space. */
  readonly lead: 'plus' | 'space' | 'nothing';
  readonly digits: string;
  /** It has the length of an IMEI without its check digit, and nothing says that it is a phone number. */
  readonly mayBeDevice: boolean;
}

export enum Fit {
  Impossible,
  /** Too long, and what it starts with is not allocated. */
  TooLong,
  Overdialled,
  Possible,
  Valid,
}

export interface Way {
  /** In international form. */
  readonly digits: string;
  readonly fit: Fit;
  /** A plus, an exit code or a trunk prefix says that it was dialled so. */
  readonly isMarked: boolean;
}

/** Every number that the digits may be, best fit first. */
export function waysToRead(dialled: Dialled, region: Region | undefined): Way[] {
  const ways = new Map<string, Way>();
  for (const [spellings, isMarked] of [
    [markedSpellings(dialled, region), true],
    [unmarkedSpellings(dialled, region), false],
  ] as const) {
    for (const spelling of new Set(spellings)) {
      const written = spelling.slice(0, MOST_DIGITS);
      for (const digits of [usualSpelling(written), ...(reachesValidNumber(written) ? [written] : [])])
        if (!ways.has(digits)) ways.set(digits, { digits, fit: fitOf(digits), isMarked });
    }
  }
  return [...ways.values()].filter(({ fit }) => fit > Fit.Impossible).sort((a, b) => b.fit - a.fit);
}

export function isMarked(dialled: Dialled, region: Region | undefined): boolean {
  return markedSpellings(dialled, region).length > 0;
}

function markedSpellings(dialled: Dialled, region: Region | undefined): string[] {
  const { lead, digits } = dialled;
  if (lead === 'plus') return withAndWithoutTrunk(digits);
  const abroad = afterMarksOfAbroad(dialled, region).flatMap(withAndWithoutTrunk);
  if (!region) return abroad;

  const code = getCountryCallingCode(region);
  const nationals = afterTrunkPrefixes(digits, code);
  // Italy's leading zero belongs to the number, and marks it as national all the same.
  if (nationals.length === 0 && !digits.startsWith('0')) return abroad;
  return [
    ...abroad,
    nationalSpelling(digits, region),
    ...(digits.startsWith('0') ? [code + digits] : []),
    ...nationals.flatMap((national) => [code + national, ...(national.startsWith(code) ? [national] : [])]),
  ];
}

function unmarkedSpellings({ lead, digits }: Dialled, region: Region | undefined): string[] {
  if (lead === 'plus') return [];
  const national = region ? [nationalSpelling(digits, region), getCountryCallingCode(region) + digits] : [];
  return [...national, ...withAndWithoutTrunk(digits)];
}

/** What follows a lost plus, `00` or the region's exit code. */
export function afterMarksOfAbroad({ lead, digits }: Dialled, region: Region | undefined): string[] {
  return [
    lead === 'space' ? digits : undefined,
    digits.startsWith('00') ? digits.slice(2) : undefined,
    region && afterExitCode(digits, region),
  ].filter((rest) => rest !== undefined);
}

/** A trunk prefix is often left in behind the country code, as in `+7 8 301…`. */
function withAndWithoutTrunk(digits: string): string[] {
  const code = digits.slice(0, planOf(digits).codeDigits);
  return [digits, ...afterTrunkPrefixes(digits.slice(code.length), code).map((national) => code + national)];
}

function afterTrunkPrefixes(digits: string, code: string): string[] {
  const trunks = trunkPrefixesOf(planOf(code)).filter((trunk) => digits.startsWith(trunk));
  return trunks.map((trunk) => digits.slice(trunk.length));
}

/** The library knows each country's own habits, such as Argentina's 15 and Brazil's carrier codes. */
export function nationalSpelling(digits: string, region: Region): string {
  const parsed = parse(digits.slice(0, MOST_DIGITS_PARSED), region);
  if (parsed) return parsed.number.slice(1) + digits.slice(MOST_DIGITS_PARSED);
  return afterExitCode(digits, region) ?? getCountryCallingCode(region) + digits;
}

/** Drops the trunk zero of `+44 (0)20`, though not Italy's, and the 1 of Mexico's `+521`. */
export function usualSpelling(digits: string): string {
  if (digits.startsWith('521') && digits.length >= 13) return `52${digits.slice(3)}`;
  const hasZero = digits[planOf(digits).codeDigits] === '0';
  const dropped = (hasZero && parse(`+${digits}`)?.number.slice(1)) || digits;
  // Gabon's zero belongs to the number, yet the library drops it once digits are added.
  return dropped !== digits && !isValid(dropped) && reachesValidNumber(digits) ? digits : dropped;
}

export function fitOf(written: string): Fit {
  if (written.startsWith('0') || written.length > MOST_DIGITS) return Fit.Impossible;
  const digits = usualSpelling(written);
  if (isValid(digits)) return Fit.Valid;
  if (planOf(digits).lengths.includes(digits.length)) {
    const parsed = parse(`+${digits}`);
    // The library would forgive a stray trunk prefix such as the second 1 of `11415…`.
    if (parsed?.number === `+${digits}` && parsed.isPossible()) return Fit.Possible;
  }
  const starts = numbersAtStart(digits);
  if (starts.length === 0) return Fit.Impossible;
  return starts.some(isValid) ? Fit.Overdialled : Fit.TooLong;
}

export function reachesValidNumber(digits: string): boolean {
  return isValid(digits) || numbersAtStart(digits).some(isValid);
}

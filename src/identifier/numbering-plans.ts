import {
  type CountryCode,
  isSupportedCountry,
  Metadata,
  PhoneNumber,
  parsePhoneNumberFromString as parse,
} from 'libphonenumber-js/max';
import metadata from 'libphonenumber-js/max/metadata';
import examples from 'libphonenumber-js/mobile/examples';

export type Region = CountryCode;

export const E164_DIGITS = 15;

export interface NumberingPlan {
  readonly codeDigits: number;
  /** The lengths that a number can have, calling code included, from the shortest up. */
  readonly lengths: readonly number[];
  readonly longest: number;
  /** The length of a mobile number. */
  readonly usual: number;
  /** A mobile number, in international digits. */
  readonly example?: string | undefined;
  /** The countries that share the code, main one first. A code of no country stands for itself. */
  readonly regions: readonly Region[];
}

const UNALLOCATED: NumberingPlan = {
  codeDigits: 3,
  lengths: [],
  longest: E164_DIGITS,
  usual: E164_DIGITS,
  regions: [],
};

/** Indexed by a number's first three digits, since no calling code is the start of another. */
const PLANS = new Array<NumberingPlan>(1000).fill(UNALLOCATED);
for (const code of Object.keys({ ...metadata.country_calling_codes, ...metadata.nonGeographic })) {
  const countries = metadata.country_calling_codes[code];
  const national =
    countries?.flatMap((country) => libraryPlan(country)?.possibleLengths() ?? []) ?? lengthsByTrial(code);
  const lengths = [...new Set(national)]
    .map((length) => length + code.length)
    .filter((each) => each <= E164_DIGITS);
  lengths.sort((a, b) => a - b);
  const longest = Math.max(...lengths);
  const example = countries?.[0] && `${code}${examples[countries[0]]}`;
  const regions = countries ?? [code as Region];
  const plan = {
    codeDigits: code.length,
    lengths,
    longest,
    usual: example?.length ?? longest,
    example,
    regions,
  };
  PLANS.fill(plan, Number(code.padEnd(3, '0')), Number(code.padEnd(3, '9')) + 1);
}

/** For a code of no country, whose plan the library does not publish. */
function lengthsByTrial(code: string): number[] {
  const all = Array.from({ length: E164_DIGITS }, (_, index) => index + 1);
  return all.filter((length) => new PhoneNumber(`+${code}${'2'.repeat(length)}`).isPossible());
}

export function libraryPlan(region: Region): Metadata['numberingPlan'] {
  const plans = new Metadata();
  plans.selectNumberingPlan(region);
  return plans.numberingPlan;
}

export function planFor(firstThreeDigits: number): NumberingPlan {
  return PLANS[firstThreeDigits] ?? UNALLOCATED;
}

/** The plan of a number, or of a calling code alone. */
export function planOf(digits: string): NumberingPlan {
  const digitAt = (place: number): number => digits.charCodeAt(place) - 48 || 0;
  return planFor(100 * digitAt(0) + 10 * digitAt(1) + digitAt(2));
}

export function readRegion(text: string): Region | undefined {
  const code = text.trim().toUpperCase();
  return isSupportedCountry(code) ? code : undefined;
}

/** The digits after the code that callers in `region` dial to leave the country, if they start with it. */
export function afterExitCode(digits: string, region: Region): string | undefined {
  const exitCode = new RegExp(`^(?:${libraryPlan(region)?.IDDPrefix()})`).exec(digits);
  return exitCode ? digits.slice(exitCode[0].length) : undefined;
}

const TRUNK_PREFIXES = ['0', '1', '8', '06', '80'];
const trunkPrefixes = new Map<NumberingPlan, readonly string[]>();

/** What callers may dial ahead of a national number: `0` in Germany, nothing in Italy. The library is asked by example. */
export function trunkPrefixesOf(plan: NumberingPlan): readonly string[] {
  let known = trunkPrefixes.get(plan);
  if (!known) {
    const { example, codeDigits } = plan;
    const withTrunk = (trunk: string): string =>
      `+${example?.slice(0, codeDigits)}${trunk}${example?.slice(codeDigits)}`;
    known = example
      ? TRUNK_PREFIXES.filter((trunk) => parse(withTrunk(trunk))?.number === `+${example}`)
      : [];
    trunkPrefixes.set(plan, known);
  }
  return known;
}

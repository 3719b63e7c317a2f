import {
  type CountryCode,
  getExampleNumber,
  isSupportedCountry,
  Metadata,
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
  // The library also selects a plan by calling code, which its types leave out.
  const regions = metadata.country_calling_codes[code] ?? [code as Region];
  const national = new Set(regions.flatMap((region) => libraryPlan(region)?.possibleLengths() ?? []));
  const lengths = [...national].map((length) => length + code.length).filter((each) => each <= E164_DIGITS);
  lengths.sort((a, b) => a - b);
  const longest = Math.max(...lengths);
  const usual = getExampleNumber(regions[0] as Region, examples)?.number.slice(1).length ?? longest;
  const plan = { codeDigits: code.length, lengths, longest, usual, regions };
  PLANS.fill(plan, Number(code.padEnd(3, '0')), Number(code.padEnd(3, '9')) + 1);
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
    const example = plan.regions[0] && getExampleNumber(plan.regions[0], examples);
    known = TRUNK_PREFIXES.filter(
      (trunk) =>
        example && parse(`+${example.countryCallingCode}${trunk}${example.nationalNumber}`)?.isEqual(example),
    );
    trunkPrefixes.set(plan, known);
  }
  return known;
}

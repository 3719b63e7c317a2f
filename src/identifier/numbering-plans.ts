import { type CountryCode, getExampleNumber, isSupportedCountry, Metadata } from 'libphonenumber-js/max';
import metadata from 'libphonenumber-js/max/metadata';
import examples from 'libphonenumber-js/mobile/examples';
import { NO_ALIASES, type Span } from './identifier.js';

export type Region = CountryCode;

export const E164_DIGITS = 15;

export interface NumberingPlan {
  readonly codeDigits: number;
  /** The lengths that a number can have, calling code included. */
  readonly lengths: readonly number[];
  readonly longest: number;
  /** The length of a mobile number. A longer one that is not valid may have had digits added. */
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

export function readRegion(text: string): Region | undefined {
  const code = text.trim().toUpperCase();
  return isSupportedCountry(code) ? code : undefined;
}

/** The digits after the code that callers in `region` dial to leave the country, if they start with it. */
export function afterExitCode(digits: string, region: Region): string | undefined {
  const exitCode = new RegExp(`^(?:${libraryPlan(region)?.IDDPrefix()})`).exec(digits);
  return exitCode ? digits.slice(exitCode[0].length) : undefined;
}

const TEN_DIGITS = 1e10;

/** A block of numbers, and how far away their other spelling lies. */
export interface TwinBlock extends Span<number> {
  readonly shift: number;
}

/** Mexico and Argentina write a mobile number with or without one more digit after the calling code. */
export const TWIN_BLOCKS: readonly TwinBlock[] = [
  { from: 52, to: 521 },
  { from: 521, to: 52 },
  { from: 54, to: 549 },
  { from: 549, to: 54 },
].map(({ from, to }) => ({
  low: from * TEN_DIGITS,
  high: (from + 1) * TEN_DIGITS - 1,
  shift: (to - from) * TEN_DIGITS,
}));

/** The other spelling of the part of a span that lies in `block`. They must overlap. */
export function twinIn(block: TwinBlock, low: number, high: number): Span<number> {
  return { low: Math.max(low, block.low) + block.shift, high: Math.min(high, block.high) + block.shift };
}

/** The other spelling of each part of a span of phone numbers that has one. */
export function twinsOf(low: number, high: number): readonly Span<number>[] {
  let twins = NO_ALIASES;
  for (const block of TWIN_BLOCKS) {
    if (low <= block.high && high >= block.low) twins = [...twins, twinIn(block, low, high)];
  }
  return twins;
}

import { getCountryCallingCode, parsePhoneNumberFromString as parse } from 'libphonenumber-js/max';
import { between, type Identifier, type Reading, type Refusal, refuse, single } from './identifier.js';
import { afterExitCode, E164_DIGITS, planFor, type Region, twinsOf } from './numbering-plans.js';
import { phoneFacts } from './phone-facts.js';

const FEWEST_DIGITS = 5;
const LONGEST_NATIONAL = 11;
const MOST_DIGITS = 20;

/** What stood ahead of the digits. A query string turns a `+` into a space. */
export type Lead = 'plus' | 'space' | 'nothing';

export interface Dialled {
  readonly lead: Lead;
  readonly digits: string;
  /** It has the length of an IMEI without its check digit, and nothing says that it is a phone number. */
  readonly mayBeDevice: boolean;
}

/** How well digits fit their numbering plan. */
enum Fit {
  Impossible,
  Overdialled,
  Possible,
  Valid,
}

export function readPhone(dialled: Dialled, region: Region | undefined): Reading {
  const digits = internationalDigits(dialled, region);
  return typeof digits === 'string' ? phoneNumber(usualSpelling(digits)) : digits;
}

export function readPhoneRange(first: Dialled, last: Dialled, region: Region | undefined): Reading {
  const low = internationalDigits(first, region);
  // The last end of `+9991230-9991239` shares the plus of the first.
  const sharesPlus = first.lead === 'plus' && first.digits.length === last.digits.length;
  const high = internationalDigits(sharesPlus ? { ...last, lead: 'plus' } : last, region);
  if (typeof low !== 'string') return low;
  if (typeof high !== 'string') return high;

  // `+440000000000-+449999999999` only seems to start with a trunk zero.
  const isUsual = usualSpelling(low).length === usualSpelling(high).length;
  const [from, to] = isUsual ? [usualSpelling(low), usualSpelling(high)] : [low, high];
  if (from.length !== to.length) return refuse('the ends of a phone range must have the same length');
  if (from === to) return phoneNumber(from);
  if (from.length > E164_DIGITS)
    return refuse(`the ends of a phone range have ${E164_DIGITS} digits at most`);
  const range = between(phoneNumber(from), phoneNumber(to));
  return range.kind === 'refused' ? range : { ...range, aliases: twinsOf(Number(from), Number(to)) };
}

/** Whether digits that could be an IMEI are rather a possible number, dialled from abroad. */
export function isDialledAbroad({ lead, digits }: Dialled, region: Region | undefined): boolean {
  const readings = [
    lead === 'space' ? digits : undefined,
    digits.startsWith('00') ? digits.slice(2) : undefined,
    region && afterExitCode(digits, region),
  ];
  return readings.some((reading) => reading !== undefined && fitOf(reading) >= Fit.Possible);
}

/** New Caledonia writes its numbers as `75.12.34`, which elsewhere is an IPv4 address cut short. */
export function isDottedNationalNumber(text: string, region: Region | undefined): boolean {
  return (
    region !== undefined && /^\d+\.\d+\.\d+$/.test(text) && parse(text, region)?.formatNational() === text
  );
}

/** The number that an overdialled one reaches, as far as its plan tells; any other is its own. */
export function withoutExtraDigits(phone: Identifier): string {
  if (phone.low !== phone.high) return phone.text;
  const digits = phone.text.slice(1);
  return `+${numbersAtStart(digits).find(isValid) ?? digits}`;
}

function internationalDigits(
  { lead, digits, mayBeDevice }: Dialled,
  region: Region | undefined,
): string | Refusal {
  if (lead === 'plus') return atItsWord(digits);
  if (lead === 'space' && fitOf(digits) >= Fit.Possible) return digits;

  const hasExitCode = digits.startsWith('00');
  const international = hasExitCode ? digits.slice(2) : digits;
  const national = region && nationalReading(digits, region);
  const nationalFit = national ? fitOf(national) : Fit.Impossible;
  const internationalFit = fitOf(international);

  // With no region, a foreign national number would often pass for some overdialled one.
  const mayOverdial = region !== undefined || (digits.length > LONGEST_NATIONAL && !mayBeDevice);
  const leastFit = mayOverdial && !hasExitCode ? Fit.Overdialled : Fit.Possible;
  if (region && internationalFit === Fit.Valid && isNoNationalForm(digits, region)) return international;
  if (national && nationalFit >= Math.max(leastFit, internationalFit)) return national;
  if (hasExitCode) return atItsWord(international);
  if (internationalFit >= leastFit) return international;
  if (digits.length < FEWEST_DIGITS + 2)
    return refuse('too short for a phone number: it may be a short code');
  const orDevice = mayBeDevice ? '; for a device, give type=imei' : '';
  return refuse(
    region
      ? `not a possible number in ${region} or abroad: give its own region, or write it with +${orDevice}`
      : `looks like a national number: give a region, or write it with + and its country code${orDevice}`,
  );
}

/**
 * German and Austrian numbers have so many lengths that almost any digits would pass for one that lost its
 * trunk zero. There, and where digits start with the region's own code, a valid number abroad is likelier.
 */
function isNoNationalForm(digits: string, region: Region): boolean {
  return (
    !digits.startsWith('0') &&
    (region === 'DE' || region === 'AT' || digits.startsWith(getCountryCallingCode(region)))
  );
}

function nationalReading(digits: string, region: Region): string {
  const parsed = parse(digits, { defaultCountry: region, extract: false });
  return parsed?.number.slice(1) ?? afterExitCode(digits, region) ?? getCountryCallingCode(region) + digits;
}

function atItsWord(digits: string): string | Refusal {
  if (digits.startsWith('0')) return refuse('no country code starts with 0: check the digits after + or 00');
  if (digits.length < FEWEST_DIGITS) return refuse('too short for a phone number');
  if (digits.length > MOST_DIGITS)
    return refuse(`too long for a phone number: ${MOST_DIGITS} digits at most`);
  return digits;
}

/** Drops the trunk zero of `+44 (0)20`, though not Italy's, and the 1 of Mexico's `+521`. */
function usualSpelling(digits: string): string {
  if (digits.startsWith('521') && digits.length >= 13) return `52${digits.slice(3)}`;
  const hasZero = digits[planFor(Number(digits.slice(0, 3))).codeDigits] === '0';
  return (hasZero && parse(`+${digits}`)?.number.slice(1)) || digits;
}

function fitOf(written: string): Fit {
  if (written.startsWith('0') || written.length > MOST_DIGITS) return Fit.Impossible;
  const digits = usualSpelling(written);
  const parsed = parse(`+${digits}`);
  // The library would forgive a stray trunk prefix such as the second 1 of `11415…`.
  if (parsed?.number === `+${digits}` && parsed.isPossible())
    return parsed.isValid() ? Fit.Valid : Fit.Possible;
  return numbersAtStart(digits).some(isValid) ? Fit.Overdialled : Fit.Impossible;
}

function isValid(digits: string): boolean {
  return phoneFacts(`+${digits}`).valid;
}

/** For digits too long for their plan, or for their part of it, each number that they may start with. */
function numbersAtStart(digits: string): string[] {
  const { lengths, longest, usual } = planFor(Number(digits.slice(0, 3)));
  const starts = lengths.filter((length) => length < digits.length).map((length) => digits.slice(0, length));
  if (digits.length > longest) return starts;
  return digits.length > usual && !isValid(digits) ? starts.filter(isValid) : [];
}

function phoneNumber(digits: string): Identifier {
  const key = Number(digits.slice(0, E164_DIGITS));
  const reached = numbersAtStart(digits).map(Number);
  const aliases = [
    ...reached.filter((each) => each !== key).map((each) => ({ low: each, high: each })),
    ...[key, ...reached].flatMap((each) => twinsOf(each, each)),
  ];
  return single('phone', key, `+${digits}`, aliases);
}

import { getCountryCallingCode, parsePhoneNumberFromString as parse } from 'libphonenumber-js/max';
import {
  type Dialled,
  Fit,
  fitOf,
  MOST_DIGITS,
  nationalSpelling,
  reachesValidNumber,
  usualSpelling,
  type Way,
  waysToRead,
} from './dialling.js';
import { between, type Reading, type Refusal, refuse, withOthers } from './identifier.js';
import { E164_DIGITS, type Region } from './numbering-plans.js';
import { phoneNumber } from './overdialling.js';
import { isValid } from './phone-facts.js';
import { twinsOf } from './twins.js';

const FEWEST_DIGITS = 5;
const LONGEST_NATIONAL = 11;

/** The likeliest number, with every other that the digits may be. */
export function readPhone(dialled: Dialled, region: Region | undefined): Reading {
  const written = internationalDigits(dialled, region);
  const spelled = typeof written === 'string' ? usualSpelling(written) : written;
  const isOneSpelling = typeof written === 'string' && (written === spelled || !reachesValidNumber(written));
  if (isOneSpelling && typeof spelled === 'string' && isPlain(spelled, dialled, region))
    return phoneNumber(spelled);
  if (dialled.digits.length > MOST_DIGITS && typeof spelled !== 'string') return spelled;

  const ways = waysToRead(dialled, region);
  const likeliest = betterThan(spelled, ways, dialled)?.digits ?? spelled;
  const isRefused = typeof likeliest !== 'string';
  const isOutdone = ways[0]?.fit === Fit.Valid && dialled.lead !== 'plus';
  const others = ways
    .filter(({ digits }) => digits !== likeliest)
    .map(({ digits, fit, isMarked }) =>
      phoneNumber(digits, isOutdone || (!isMarked && (isRefused || fit === Fit.TooLong))),
    );
  return withOthers(isRefused ? likeliest : phoneNumber(likeliest), others);
}

/** A valid number is nothing else, unless it is a foreign one with no plus, or may have lost its trunk zero. */
function isPlain(number: string, { lead, digits }: Dialled, region: Region | undefined): boolean {
  if (!isValid(number)) return false;
  if (lead === 'plus' || !region) return true;
  return number.startsWith(getCountryCallingCode(region)) && !takesAnyDigits(digits, region);
}

/** The way to prefer where the usual rules make less sense of the digits, as of `0` + `91` + a number in India. */
function betterThan(usual: string | Refusal, ways: readonly Way[], { lead }: Dialled): Way | undefined {
  const makesSense = typeof usual === 'string' && reachesValidNumber(usual);
  if (makesSense && (lead === 'plus' || isValid(usual))) return undefined;
  const reaches = makesSense || lead === 'plus' ? isValid : reachesValidNumber;
  return ways.find((way) => way.isMarked && reaches(way.digits));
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

/** New Caledonia writes its numbers as `75.12.34`, which elsewhere is an IPv4 address cut short. */
export function isDottedNationalNumber(text: string, region: Region | undefined): boolean {
  return (
    region !== undefined && /^\d+\.\d+\.\d+$/.test(text) && parse(text, region)?.formatNational() === text
  );
}

function internationalDigits(
  { lead, digits, mayBeDevice }: Dialled,
  region: Region | undefined,
): string | Refusal {
  if (lead === 'plus') return atItsWord(digits);
  if (lead === 'space' && fitOf(digits) >= Fit.Possible) return digits;

  const hasExitCode = digits.startsWith('00');
  const international = hasExitCode ? digits.slice(2) : digits;
  const national = region && nationalSpelling(digits, region);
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

/** Where a valid number abroad is likelier than a national one. */
function isNoNationalForm(digits: string, region: Region): boolean {
  return takesAnyDigits(digits, region) || digits.startsWith(getCountryCallingCode(region));
}

/** German and Austrian numbers have so many lengths that almost any digits would pass for one that lost its trunk zero. */
function takesAnyDigits(digits: string, region: Region): boolean {
  return !digits.startsWith('0') && (region === 'DE' || region === 'AT');
}

function atItsWord(digits: string): string | Refusal {
  if (digits.startsWith('0')) return refuse('no country code starts with 0: check the digits after + or 00');
  if (digits.length < FEWEST_DIGITS) return refuse('too short for a phone number');
  if (digits.length > MOST_DIGITS)
    return refuse(`too long for a phone number: ${MOST_DIGITS} digits at most`);
  return digits;
}

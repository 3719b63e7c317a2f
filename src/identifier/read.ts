import { readCanonical } from './canonical.js';
import { digitsOf, toAscii, withoutInvisible } from './characters.js';
import { readDigits, splitRange } from './digits.js';
import {
  hintFor,
  type Identifier,
  identifiersIn,
  type Reading,
  type Refusal,
  refuse,
  type TypeHint,
  withOthers,
} from './identifier.js';
import { looksLikeIp, readIp } from './ip.js';
import type { Region } from './numbering-plans.js';
import { numbersLeading, withoutPadding } from './padding.js';
import { isDottedNationalNumber } from './phone.js';
import { isValid } from './phone-facts.js';
import { addressesIn, type SipAddress, splitSipAddress } from './sip.js';
import { readEmail, readUrl, URL_SCHEME } from './web.js';

export const LONGEST_IDENTIFIER = 2048;
/** Of a header with its names and parameters. No SIP message over UDP is longer. */
export const LONGEST_TEXT = 65_536;

const LONGEST_SENDER_NAME = 11;
export const LONGEST_SHORT_CODE = 6;
const SIP = /^(?:sips?|tel):|^\+\d[\d.*#,pw-]*[@;]|^[\d.:-]+;|@[\d.:]+(?:;|$)|;user=phone/i;
const NO_RANGE = refuse('a party, or the user of a SIP or tel URI, is never a range');
const TOO_LONG = refuse(`too long for an identifier: ${LONGEST_IDENTIFIER} characters at most`);

export interface ReadOptions {
  readonly type?: TypeHint | undefined;
  readonly region?: Region | undefined;
}

/**
 * An `entry` of a list or the ledger must be an identifier and no more. A `question` may be padded. The gate
 * lets a `call` through that it cannot read, so there even the number at the start of garbled text is checked.
 * A `party` is read as a call is, and is never a range.
 */
export type Origin = 'entry' | 'question' | 'call' | 'party';

/** Reads an entry of a list or of the ledger. It never throws. */
export function readIdentifier(input: string, options: ReadOptions = {}): Reading {
  return readQuickly(input, options) ?? readAnyForm(input, options);
}

/** The fast paths alone. */
export function readQuickly(input: string, { type }: ReadOptions): Identifier | undefined {
  const canonical = input.length > LONGEST_IDENTIFIER ? undefined : readCanonical(input);
  return canonical && (type === undefined || type === hintFor(canonical.kind)) ? canonical : undefined;
}

/** The reader without its fast paths. */
export function readAnyForm(input: string, options: ReadOptions): Reading {
  return readIdentities(input, options, 'entry').next().value as Reading;
}

/** One reading for each identity in a text, and at least one. Only a header has several. */
export function* readIdentities(input: string, options: ReadOptions, origin: Origin): Generator<Reading> {
  if (input.length > LONGEST_TEXT) return yield refuse(`too long: ${LONGEST_TEXT} characters at most`);
  const visible = withoutInvisible(input).trimEnd();
  const isUrl = isWebAddress(visible.trim());
  const mayBeHeader = !isUrl || (options.type !== 'url' && /<(?:sips?|tel):/i.test(visible));
  const addresses = [...(isUrl ? [visible] : []), ...(mayBeHeader ? addressesIn(visible) : [])];
  // Beside a readable identity a garbled one gets no refusal, so it is checked as at the gate.
  const leniency = addresses.length > 1 && origin === 'question' ? 'call' : origin;
  for (const address of addresses) {
    const reading = readAddress(address.trimEnd(), options, leniency);
    yield origin === 'party' && reading.kind !== 'refused' && reading.low !== reading.high
      ? NO_RANGE
      : reading;
  }
}

function isWebAddress(text: string): boolean {
  return URL_SCHEME.test(text) && !/^(?:sips?|tel):/i.test(text);
}

function readAddress(address: string, options: ReadOptions, origin: Origin): Reading {
  const { type, region } = options;
  const trimmed = address.trim();
  if (trimmed === '') return { ...refuse('the identifier is empty'), isNoIdentifier: true };
  if (type === 'url' || (!type && isWebAddress(trimmed)))
    return bounded(trimmed.replace(/#.*/s, ''), readUrl);
  const isSip = SIP.test(trimmed);
  if (type === 'email' || (!type && !isSip && trimmed.includes('@'))) {
    const mayHaveLostPlus = !type && origin !== 'entry' && address.startsWith(' ') && SIP.test(`+${trimmed}`);
    const asNumber = mayHaveLostPlus ? identifiersIn(readAddress(`+${trimmed}`, options, origin)) : [];
    return withOthers(bounded(trimmed, readEmail), asNumber);
  }

  // A spreadsheet marks a cell as text with a leading apostrophe, or as ="…".
  const plain = toAscii(address).replace(/^'|^=?"(.*)"$/, '$1');
  const sip = isSip || plain.includes('@') ? splitSipAddress(plain) : undefined;
  const { user, host, hasHostOnly } = sip ?? { user: plain, host: plain, hasHostOnly: true };
  const isIp = type
    ? type === 'ip'
    : hasHostOnly && looksLikeIp(host.trim()) && !isDottedNationalNumber(host, region);
  if (!isIp)
    return sip
      ? readSubscriber(sip, options, origin)
      : readNumber(plain, options, origin, origin !== 'party');

  const text = (host || user).trim();
  const reading = bounded(text, readIp);
  if (reading.kind !== 'refused') return reading;
  return type
    ? { ...reading, isNoIdentifier: !/[\d:]/.test(text) }
    : withGuesses(reading, text, region, origin);
}

function bounded(text: string, read: (text: string) => Reading): Reading {
  return text.length > LONGEST_IDENTIFIER ? TOO_LONG : read(text);
}

/** A switch may heed a `phone-context` or ignore it, so the subscriber is read both ways. */
function readSubscriber(
  { user, context }: SipAddress,
  { type = 'phone', region }: ReadOptions,
  origin: Origin,
): Reading {
  const read = (text: string): Reading => readNumber(text, { type, region }, origin, false);
  if (context === undefined) return read(user);
  const [joined, alone] = [read(`+${context}${user}`), read(user)];
  const fits = (each: Reading): boolean => each.kind === 'phone' && isValid(each.text.slice(1));
  // The last digits of a number can look like an exit code.
  const isAbroad = user.startsWith('00') && alone.kind !== 'refused' && (fits(alone) || !fits(joined));
  const [reading, second] = isAbroad ? [alone, joined] : [joined, alone];
  return withOthers(
    reading,
    identifiersIn(second).map((other) => ({ ...other, isLongShot: fits(reading) || other.isLongShot })),
  );
}

function readNumber(
  text: string,
  { type, region }: ReadOptions,
  origin: Origin,
  mayBeRange: boolean,
): Reading {
  const number = origin === 'entry' || type === 'imei' ? text : withoutPadding(text, mayBeRange);
  const reading =
    !mayBeRange && splitRange(number) ? NO_RANGE : bounded(number, () => readDigits(number, type, region));
  if (reading.kind !== 'refused') return reading;
  if (isNoIdentifier(text)) return { ...reading, isNoIdentifier: true };
  return type === 'imei' ? reading : withGuesses(reading, text, region, origin);
}

function withGuesses(refusal: Refusal, text: string, region: Region | undefined, origin: Origin): Reading {
  const numbers = origin === 'call' || origin === 'party' ? numbersLeading(text) : [];
  return withOthers(
    refusal,
    numbers.flatMap((number) => identifiersIn(readDigits(number, 'phone', region))),
  );
}

/** Whether refused text is a withheld number, a short code or a sender's name. */
function isNoIdentifier(text: string): boolean {
  const digits = digitsOf(text);
  if (/\p{L}/u.test(text)) {
    const isFewDigits = text.trim().length <= LONGEST_SENDER_NAME || digits.length <= LONGEST_SHORT_CODE;
    return isFewDigits && !/^[ (]*\+\d/.test(text);
  }
  return digits.length <= LONGEST_SHORT_CODE || /^0+$/.test(digits);
}

import { readCanonical } from './canonical.js';
import { readDigits } from './digits.js';
import { hintFor, type Reading, refuse, type TypeHint } from './identifier.js';
import { looksLikeIp, readIp } from './ip.js';
import type { Region } from './numbering-plans.js';
import { isDottedNationalNumber } from './phone.js';
import { splitSipAddress, withoutDisplayName } from './sip.js';
import { readEmail, readUrl, URL_SCHEME } from './web.js';

export const LONGEST_IDENTIFIER = 2048;

export interface ReadOptions {
  readonly type?: TypeHint | undefined;
  readonly region?: Region | undefined;
}

/** The one reader for requests, list files and ledger rows. It never throws. */
export function readIdentifier(input: string, options: ReadOptions = {}): Reading {
  const canonical = readCanonical(input);
  const isWanted = canonical && (options.type === undefined || options.type === hintFor(canonical.kind));
  return isWanted ? canonical : readAnyForm(input, options);
}

/** The reader without its fast paths. */
export function readAnyForm(input: string, { type, region }: ReadOptions): Reading {
  if (input.length > LONGEST_IDENTIFIER) {
    return refuse(`too long for an identifier: ${LONGEST_IDENTIFIER} characters at most`);
  }
  const visible = input.replace(/\p{Cf}/gu, '').trimEnd();
  if (visible === '') return refuse('the identifier is empty');

  const address = URL_SCHEME.test(visible.trim()) ? visible : withoutDisplayName(visible).trimEnd();
  const trimmed = address.trim();
  if (type === 'url' || (!type && URL_SCHEME.test(trimmed))) return readUrl(trimmed);
  const isSip = /^(?:sips?|tel):|^\+[\d.-]+[@;]|^[\d.:-]+;|@[\d.:]+(?:;|$)|;user=phone/i.test(trimmed);
  if (type === 'email' || (!type && !isSip && trimmed.includes('@'))) return readEmail(trimmed);

  // A spreadsheet marks a cell as text with a leading apostrophe, or as ="…".
  const plain = toAscii(address).replace(/^'|^=?"(.*)"$/, '$1');
  const isUri = isSip || plain.includes('@');
  const { user, host, hasHostOnly } = isUri
    ? splitSipAddress(plain)
    : { user: plain, host: plain, hasHostOnly: true };
  const isIp = type
    ? type === 'ip'
    : hasHostOnly && looksLikeIp(host.trim()) && !isDottedNationalNumber(host, region);
  return isIp
    ? readIp((host || user).trim())
    : readDigits(user, type ?? (isUri ? 'phone' : undefined), region);
}

/** Folds full-width forms, the digits of other scripts, and every kind of dash and space. */
export function toAscii(text: string): string {
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/(?![0-9])\p{Nd}/gu, digitValue)
    .replace(/[\p{Pd}\u2212]/gu, '-')
    .replace(/^[^\S ]+/, '')
    .replace(/\s/g, ' ');
}

/** Unicode lays out each script's digits in order, from zero. */
function digitValue(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let zero = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}

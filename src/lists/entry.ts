import { toAscii } from '../identifier/characters.js';
import { type Identifier, type Refusal, refuse, type TypeHint } from '../identifier/identifier.js';
import { planOf, type Region } from '../identifier/numbering-plans.js';
import { isValid } from '../identifier/phone-facts.js';
import { readPrefix } from '../identifier/prefix.js';
import { readIdentifier, readQuickly } from '../identifier/read.js';

/** One entry of a list. A prefix that ends in `*` makes a range for each length. */
export type Entry = Identifier[] | Refusal;

export const DOMAIN = /^(?:\*?[@.]|\|\|)?(?:[\p{L}\d_-]+\.)+\p{L}[\p{L}\d-]+\^?$/u;
export const NO_DOMAINS = 'domains are no kind of identifier here';

/** A block wider than this is no habit of writing, but a slip or a line cut short. */
export const WIDEST_USUAL = { ipv4: 8, ipv6: 19 };

/** The PeerGuardian form, `name:first-last`. A name of hex digits alone could be part of the address. */
const NAMED_RANGE = /^.*:(\d[\d.]+ ?- ?[\d.]+)$|^[^:]*[^:\da-f][^:]*:([\da-f:]+-[\da-f:]+)$/i;

/** An entry with no spaces of its own, then words or a count. A second address is no note. */
const WITH_NOTE = /^([\da-f]*[.:][\da-f.:/-]{5,}|\+?[\d-]{9,}[*#]*) +(?:(?!to\b)[a-z(][^:]*|\d{1,4})$/i;
const WITH_DASH_NOTE = /^(.{7,}?) +[-–—]+ +(?![\da-f]*:)[\p{L}("']/iu;
const WITH_MASK = /^([\d.]{7,15})(?: *\/ *| +(?:(?:net)?mask +)?)(\d+(?:\.\d+){3})(?: +[a-z(].*)?$/i;
const WITH_TO = /^([+\d(][\d ().:a-f-]*|[a-f:][\d.:a-f]*?) *(?: to | through |\.\.) *([+\d(:a-f].*)$/i;
const WITH_TAIL = /^(.*\d)(?: *([-/]) *| +)(\d{1,6})$/;
const NAMED_NUMBER = /^[^\d(]*\p{L}[^(]*\((\+?\d[\d .-]{6,})\)$|^(?!sips?:|tel:)[a-z]+:(\+\d{7,})$/iu;

export function readEntry(cell: string, region: Region | undefined, type?: TypeHint): Entry {
  const usual = readQuickly(cell, { type });
  if (usual && (usual.low === usual.high || usual.kind !== 'phone') && !usual.others) return [usual];
  const text = cell.length < 500 ? inUsualSpelling(cell, region) : cell;
  const prefix = readPrefix(text, region);
  if (prefix) return prefix;
  if (type !== 'url' && text.length < 500 && DOMAIN.test(text))
    return refuse(`it is a domain, and ${NO_DOMAINS}`);
  const reading = readIdentifier(text, { region, type });
  if (reading.kind !== 'refused') {
    // Digits that are as likely a device as a phone number are listed as both, and so are the two sides of NAT64.
    const others = reading.others?.filter(({ kind, isLongShot }) => kind !== reading.kind && !isLongShot);
    return (
      withoutTail(text, reading, region) ?? slipIn(text, reading) ?? [reading, ...(others?.slice(0, 1) ?? [])]
    );
  }

  if (text.length >= 500) return reading;
  const named = NAMED_RANGE.exec(text);
  const rest =
    named?.[1] ??
    named?.[2] ??
    (/^([^#]+)#[^#]+$/.exec(text) ?? WITH_DASH_NOTE.exec(text) ?? WITH_NOTE.exec(text))?.[1] ??
    numberIn(text);
  return rest === undefined ? reading : readEntry(rest.trim(), region, type);
}

/** The number in `Example Ltd (07700900123)` or `whatsapp:+447700900123`. */
export function numberIn(cell: string): string | undefined {
  const [, inBrackets, afterScheme] = (cell.length < 500 && NAMED_NUMBER.exec(cell)) || [];
  return inBrackets ?? afterScheme;
}

function inUsualSpelling(cell: string, region: Region | undefined): string {
  const [, address, mask = ''] = WITH_MASK.exec(cell) ?? [];
  const length = prefixLengthOf(mask);
  if (length !== undefined) return `${address}/${length}`;
  const [, number = '', count] = /^(\+?\d{9,}) +(\d{1,4})$/.exec(cell) ?? [];
  const reading = count === undefined ? undefined : readIdentifier(number, { region });
  if (reading?.kind === 'phone' && isNumberAndCount(reading, count ?? '')) return number;
  return cell.replace(WITH_TO, '$1 - $2');
}

/** Whether the digits after a whole number cannot be more of it. */
export function isNumberAndCount(entry: Identifier | undefined, count: string): boolean {
  const digits = entry?.kind === 'phone' ? entry.text.slice(1) : '';
  const isWhole = digits !== '' && (isValid(digits) || digits.length === planOf(digits).longest);
  return isWhole && !isValid(digits + count);
}

/** Of `24`, `/24`, `255.255.255.0` or Cisco's `0.0.0.255`. */
export function prefixLengthOf(mask: string): number | undefined {
  if (/^\/?\d{1,3}$/.test(mask)) return Number(mask.replace('/', ''));
  if (!/^(?:255|0)(?:\.\d{1,3}){3}$/.test(mask) || mask === '0.0.0.0') return undefined;
  const bits = mask
    .split('.')
    .map((octet) => Number(octet).toString(2).padStart(8, '0'))
    .join('');
  return bits.length === 32 ? /^(?:1+(?=0*$)|0+(?=1*$))/.exec(bits)?.[0].length : undefined;
}

/** For digits that stand apart after a whole number. Joined to it, they would make an entry that no call matches. */
function withoutTail(
  text: string,
  { kind, low, high, text: id }: Identifier,
  region: Region | undefined,
): Entry | undefined {
  const digits = id.slice(1);
  const [, head, mark, tail = ''] = (kind === 'phone' && low === high && WITH_TAIL.exec(text)) || [];
  if (head === undefined || isValid(digits)) return undefined;
  const number = readIdentifier(head, { region });
  const isWhole = number.kind === 'phone' && id === number.text + tail && isNumberAndCount(number, tail);
  if (mark && (isWhole || /^\+?\d{8,}[-/]\d+$/.test(text)))
    return refuse('looks like a shortened range: write both ends in full');
  return isWhole && digits.length > planOf(digits).longest ? [number] : undefined;
}

function slipIn(text: string, { kind, low }: Identifier): Refusal | undefined {
  if (kind !== 'ipv4' && kind !== 'ipv6') return undefined;
  const [address = '', length] = toAscii(text).split('/');
  if (length === undefined || Number.parseInt(length, 10) >= WIDEST_USUAL[kind]) return undefined;
  const written = readIdentifier(address, { type: 'ip' });
  if (written.kind !== 'refused' && written.low === low) return undefined;
  return refuse(
    `/${Number.parseInt(length, 10)} is a very wide block, and the address is not its first: it may be a slip, or a line cut short`,
  );
}

/** A phone number that is no valid one, and shorter than its country's mobile numbers. */
export function isCutShort(entry: Identifier | undefined): boolean {
  if (entry?.kind !== 'phone' || entry.low !== entry.high) return false;
  const digits = entry.text.slice(1);
  const { usual, lengths } = planOf(digits);
  return lengths.length > 0 && digits.length < usual && !isValid(digits);
}

/** Bare digits may be a count or a time. They are surely an identifier only as a valid number, or behind a zero. */
export function isSurely(cell: string, entry: Entry): entry is Identifier[] {
  const first = Array.isArray(entry) ? entry[0] : undefined;
  if (!first) return false;
  if (first.kind !== 'phone' || /^'?\+|^00|^0(?:\D?\d){8}|[*#X]$/.test(cell)) return true;
  const isShortAndBare = cell.length < 9 && first.text === `+${cell}`;
  return isValid(first.text.slice(1).split('-')[0] ?? '') && !isShortAndBare;
}

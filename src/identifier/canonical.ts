// Fast paths for the forms that machines send. Each gives up on anything unusual, and a property
// test holds it equal to the general reader.
import { between, type Identifier, single } from './identifier.js';
import { Ipv6Span } from './ip.js';
import { planFor, trunkPrefixesOf } from './numbering-plans.js';
import { numbersAtStart } from './overdialling.js';
import { twinsOf } from './twins.js';

const PLUS = 43;
const DOT = 46;
const ZERO = 48;
const COLON = 58;

export function readCanonical(text: string): Identifier | undefined {
  return readOne(text) ?? readRange(text);
}

function readOne(text: string): Identifier | undefined {
  return text.charCodeAt(0) === PLUS ? readE164(text) : (readIpv4(text) ?? readIpv6(text));
}

/** Half of the ledger's rows may be ranges, and the libraries take ten times as long over one. */
function readRange(text: string): Identifier | undefined {
  const hyphen = text.indexOf('-');
  const first = hyphen > 0 ? readOne(text.slice(0, hyphen)) : undefined;
  const last = first && readOne(text.slice(hyphen + 1));
  if (!last) return undefined;
  const range = between(first, last);
  if (range.kind !== 'phone') return range.kind === 'refused' ? undefined : range;
  const isPlain =
    text.length === 2 * hyphen + 1 && twinsOf(Number(range.low), Number(range.high)).length === 0;
  return isPlain ? range : undefined;
}

function readIpv4(text: string): Identifier | undefined {
  let key = 0;
  let octet = -1;
  let dots = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === DOT && octet >= 0) {
      key = key * 256 + octet;
      octet = -1;
      dots++;
    } else {
      const digit = code - ZERO;
      if (digit < 0 || digit > 9 || octet === 0) return undefined;
      octet = Math.max(octet, 0) * 10 + digit;
      if (octet > 255) return undefined;
    }
  }
  return dots === 3 && octet >= 0 ? single('ipv4', key * 256 + octet, text) : undefined;
}

function readE164(text: string): Identifier | undefined {
  if (text.length < 8) return undefined;
  let key = 0;
  let firstThree = 0;
  for (let index = 1; index < text.length; index++) {
    const digit = text.charCodeAt(index) - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    key = key * 10 + digit;
    if (index === 3) firstThree = key;
  }
  const plan = planFor(firstThree);
  const national = 1 + plan.codeDigits;
  if (firstThree < 100 || firstThree === 521 || text.charCodeAt(national) === ZERO) return undefined;
  if (text.length - 1 > plan.longest || numbersAtStart(text.slice(1)).length > 0) return undefined;
  if (trunkPrefixesOf(plan).some((trunk) => text.startsWith(trunk, national))) return undefined;
  return single('phone', key, text, twinsOf(key, key));
}

const groups = new Uint16Array(8);
const bytes = new DataView(new ArrayBuffer(16));

function readIpv6(text: string): Identifier | undefined {
  let count = 0;
  let gapAt = -1;
  let group = 0;
  let digits = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code !== COLON) {
      const value = hexValue(code);
      if (value < 0 || ++digits > 4) return undefined;
      group = group * 16 + value;
    } else if (digits > 0) {
      groups[count++] = group;
      group = digits = 0;
    } else if (gapAt < 0 && count > 0) gapAt = count;
    else return undefined;
  }
  if (digits > 0) groups[count++] = group;
  else if (gapAt !== count) return undefined;
  const mayHoldIpv4 = groups[0] === 0 || groups[0] === 0x64;
  if ((gapAt < 0 ? count !== 8 : count > 7) || mayHoldIpv4) return undefined;

  for (let index = 0, next = 0; index < 8; index++) {
    const isInGap = next === gapAt && index < gapAt + 8 - count;
    bytes.setUint16(2 * index, isInGap ? 0 : (groups[next++] as number));
  }
  const key = (bytes.getBigUint64(0) << 64n) | bytes.getBigUint64(8);
  return new Ipv6Span(key, key);
}

function hexValue(code: number): number {
  if (code >= ZERO && code < ZERO + 10) return code - ZERO;
  const letter = (code | 32) - 97;
  return letter >= 0 && letter < 6 ? letter + 10 : -1;
}

import fc from 'fast-check';
import { Address6 } from 'ip-address';
import { getCountries, getExampleNumber, parsePhoneNumberFromString } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { expect, it } from 'vitest';
import { readCanonical } from '../../src/identifier/canonical.js';
import { TYPE_HINTS } from '../../src/identifier/identifier.js';
import { isValid, phoneFacts } from '../../src/identifier/phone-facts.js';
import {
  LONGEST_IDENTIFIER,
  LONGEST_TEXT,
  readAnyForm,
  readIdentifier,
  readIdentities,
} from '../../src/identifier/read.js';
import { spellKey } from '../../src/identifier/spell.js';
import { repeats } from '../support/machine.js';

const madeOf = (parts, maxLength) => fc.string({ unit: fc.constantFrom(...parts), maxLength, size: 'max' });
const fields = ({ kind, low, high, text, aliases, others }) => ({ kind, low, high, text, aliases, others });

it.each([
  ['IPv4', fc.oneof(fc.ipV4(), fc.ipV4Extended(), madeOf([...'0125.', '.', '25'], 9))],
  ['IPv6', fc.oneof(fc.ipV6(), madeOf(['0', '1', 'aB', 'ffff', ':', ':', '::', '0:', '1:', '64:ff9b:'], 14))],
  [
    'E.164',
    fc
      .tuple(
        fc.constantFrom('+', '+52', '+54', '+549', '+1', '+44', '+39', '+5521', '+78', '+49'),
        madeOf([...'0123456789'], 16),
      )
      .map((parts) => parts.join('')),
  ],
])('reads %s on the fast path exactly as the general reader does', (_, texts) => {
  const singles = fc.sample(texts, 20_000).filter(readCanonical).sort();
  const ranges = singles.flatMap((text, index) =>
    [0, 1, 40].map((ahead) => `${text}-${singles[index + ahead]}`),
  );
  const samples = [...singles, ...ranges.filter(readCanonical)];
  expect(samples.length).toBeGreaterThan(3000);
  expect(samples.map((text) => fields(readCanonical(text)))).toEqual(
    samples.map((text) => fields(readAnyForm(text, {}))),
  );
});

it('spells IPv6 as ip-address does', () => {
  const groups = fc.array(fc.constantFrom(0n, 0n, 1n, 0xabcn), { minLength: 8, maxLength: 8 });
  const keys = fc.sample(groups, 3000).map((all) => all.reduce((key, group) => (key << 16n) | group));
  expect(keys.map((key) => spellKey('ipv6', key))).toEqual(
    keys.map((key) => Address6.fromBigInt(key).correctForm()),
  );
});

it('gives the country and line type that libphonenumber-js gives', () => {
  const starts = [
    ...getCountries().map((region) => getExampleNumber(region, examples).number),
    '+80012345678',
    '+88216123456',
  ];
  const numbers = fc
    .tuple(
      fc.constantFrom(...starts),
      fc.nat(12),
      fc.stringMatching(/^\d{16}$/),
      fc.constantFrom(0, 0, 0, -1, 1),
    )
    .map(([start, kept, digits, more]) => (start.slice(0, 2 + kept) + digits).slice(0, start.length + more));
  const parsed = fc.sample(numbers, 40_000).flatMap((text) => {
    const number = parsePhoneNumberFromString(text);
    // The library drops what looks like a trunk prefix, and would then describe another number.
    return number?.number === text ? number : [];
  });
  expect(parsed.filter((number) => number.isValid()).length).toBeGreaterThan(10_000);
  expect(parsed.filter((each) => isValid(each.number.slice(1)) !== each.isValid())).toEqual([]);
  expect(parsed.map(({ number }) => ({ number, ...phoneFacts(number) }))).toEqual(
    parsed.map((each) => ({
      number: each.number,
      country: each.country ?? null,
      lineType: each.getType()?.toLowerCase() ?? null,
      valid: each.isValid(),
    })),
  );
});

const PIECES = [
  ...'0123456789+-.:/ ;@<>"%()[]\\=x',
  'sip:',
  'tel:',
  'http://',
  ';phone-context=',
  '::ffff:',
  '٣',
  '\ud800',
  '00',
];
const options = fc.record({
  type: fc.constantFrom(undefined, ...TYPE_HINTS),
  region: fc.constantFrom(undefined, 'US', 'AR', 'IT'),
});

// A pattern that backtracks badly would take minutes on these, and the test would time out.
it('never throws or hangs, on any text up to the length limit', () => {
  const repeated = fc
    .tuple(madeOf(PIECES, 3), madeOf(PIECES, 3), madeOf(PIECES, 2))
    .map(([start, unit, end]) => {
      return start + unit.repeat(LONGEST_IDENTIFIER).slice(0, LONGEST_IDENTIFIER - 100) + end;
    });
  const texts = fc.oneof(fc.string({ unit: 'binary' }), madeOf(PIECES, 25), repeated);
  const property = fc.property(texts, options, (text, options) => {
    const reading = readIdentifier(text, options);
    expect(reading.kind === 'refused' ? reading.reason.length > 0 : reading.low <= reading.high).toBe(true);
  });
  fc.assert(property, { numRuns: repeats(15_000) });
});

// A pattern that takes the square of the length would need seconds for each of these.
it('reads a header of any length up to its limit, whatever it is made of', () => {
  const pieces = [...PIECES, ...'*#,p', '\\"', '%EF%B8%8F', '\ufe0f', '１'];
  const texts = fc
    .tuple(madeOf(pieces, 3), madeOf(pieces, 3), madeOf(pieces, 2))
    .map(([start, unit, end]) => start + unit.repeat(LONGEST_TEXT).slice(0, LONGEST_TEXT - 100) + end);
  const property = fc.property(texts, options, (text, options) => {
    expect([...readIdentities(text, options, 'call')].length).toBeGreaterThan(0);
  });
  fc.assert(property, { numRuns: repeats(1500) });
});

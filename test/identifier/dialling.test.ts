// A listed number stays listed however it is dialled and wrapped, and takes no other number with it.
import fc from 'fast-check';
import { getCountries, getExampleNumber, parsePhoneNumberFromString as parse } from 'libphonenumber-js/max';
import metadata from 'libphonenumber-js/max/metadata';
import examples from 'libphonenumber-js/mobile/examples';
import { describe, expect, it } from 'vitest';
import { tempFile } from '../support/machine.js';
import { startService } from '../support/product.js';

const NUMBERS = getCountries().map((region) => ({ region, number: getExampleNumber(region, examples) }));
const digitsOf = (text) => text.replace(/\D/g, '');

const SUFFIXES = ['', '', '*1', '#1', '#', 'p1', 'pp123', 'w5', ',,9#', '\ufe0f'];
const WRAPPINGS = [
  (user) => user,
  (user) => `${user.slice(0, 3)}\ufe0d\u200b${user.slice(3)}`,
  (user) => `${user.slice(0, 4)}${'-'.repeat(150)}${user.slice(4)}`,
  (user) => `tel:${user};npdi`,
  (user) => `sip:${encodeURIComponent(user)}:secret@x.example;user=phone`,
  (user) => `<sip:${user};a=${'b'.repeat(2100)}@x.example>`,
  (user) => `"${'\\"'.repeat(1100)}" <sips:${user}@203.0.113.1;lr>;tag=1`,
  (user) => `"never closed <sip:${user}@x.example>`,
  (user) => `<sip:anonymous@anonymous.invalid>, <sip:+9991234567@x.example>, <tel:${user}>`,
  (user) => `sip:+9991234567@x.example, tel:${user}`,
];

function dialledForms({ region, number }) {
  const exitCode = metadata.countries[region][1];
  const international = number.number.slice(1);
  return [
    number.number,
    international,
    `00${international}`,
    ...(/^\d+$/.test(exitCode) ? [exitCode + international] : []),
    digitsOf(number.formatNational()),
  ];
}

/** Digits that are a valid number as they stand are that number. So is an IMEI with no mark of dialling. */
function isSomethingElse(digits, { region, number }) {
  const others = [parse(digits, region), parse(digits.replace(/^00/, '+'))];
  const isBare = /^\d{15}$/.test(digits) && !/^0/.test(digits);
  const sum = [...digits].reduce(
    (total, digit, place) => total + Number(place % 2 ? '0246813579'[digit] : digit),
    0,
  );
  return (
    others.some((other) => other?.isValid() && other.number !== number.number) || (isBare && sum % 10 === 0)
  );
}

async function flagsOf(api, ids, region) {
  const { results } = await (await api.post({ ids, region })).json();
  return results.map((result) => result.reason ?? result.error.message);
}

describe("every region's example number", () => {
  const list = NUMBERS.map(({ number }) => number.number).join('\n');

  it.each([
    ['listed', () => ({ BLOCKLISTS: tempFile('block', list) })],
    ['allowlisted', () => ({ BLOCKLISTS: tempFile('block', list), ALLOWLISTS: tempFile('allow', list) })],
  ])('is %s in each way of dialling and wrapping it', async (reason, settings) => {
    const api = await startService(settings());
    const paddings = fc.sample(
      fc.tuple(fc.stringMatching(/^\d{25}$/), fc.constantFrom(...SUFFIXES), fc.constantFrom(...WRAPPINGS)),
      5003,
    );
    let next = 0;
    const wrong = [];
    for (const example of NUMBERS) {
      const ids = dialledForms(example).flatMap((form) =>
        [0, 1, 2, 3, 4, 5, 9, 25].flatMap((count) => {
          const [extra, suffix, wrap] = paddings[next++ % paddings.length];
          const digits = form + extra.slice(0, count);
          return isSomethingElse(digits, example) ? [] : [digits, wrap(digits + suffix)];
        }),
      );
      const reasons = await flagsOf(api, ids, example.region);
      wrong.push(
        ...ids.flatMap((id, at) =>
          reasons[at] === reason ? [] : `${example.region} ${id.slice(-70)}: ${reasons[at]}`,
        ),
      );
    }
    expect(wrong).toEqual([]);
    expect(next).toBeGreaterThan(8000);
  });

  it.each(['12', '00', '0012', '00123', '011447'])(
    'is listed wherever a phone-context parts it, if it ends in %s',
    async (end) => {
      const numbers = NUMBERS.filter(({ number }) => number.nationalNumber.length > end.length + 1).map(
        ({ number }) => number.number.slice(0, -end.length) + end,
      );
      const api = await startService({ BLOCKLISTS: tempFile('block', numbers.join('\n')) });
      const ids = numbers.flatMap((number) =>
        Array.from(
          { length: number.length - 2 },
          (_, at) => `tel:${number.slice(at + 2)};phone-context=${number.slice(0, at + 2)}`,
        ),
      );
      const reasons = await flagsOf(api, ids);
      expect(ids.filter((_, at) => reasons[at] !== 'listed')).toEqual([]);
      expect(ids.length).toBeGreaterThan(2000);
    },
  );

  it('takes no other valid number with it', async () => {
    const api = await startService({ BLOCKLISTS: tempFile('block', list) });
    const listed = new Set(list.split('\n'));
    const isTwin = (text) => /^\+54/.test(text) && listed.has(text.replace('+54', '+549'));
    let asked = 0;
    for (const { region, number } of NUMBERS) {
      const text = number.number;
      const near = [...'0123456789'].flatMap((digit) => [
        text + digit,
        text.slice(0, -1) + digit,
        text.slice(0, -1),
        `${text}${digit}0`,
      ]);
      const others = near
        .map((each) => parse(each))
        .filter((each) => each?.isValid() && !listed.has(each.number) && !isTwin(each.number));
      const ids = others.flatMap((other) => dialledForms({ region, number: other }));
      const reasons = await flagsOf(api, ids, region);
      expect(ids.filter((_, at) => reasons[at] !== 'not_listed')).toEqual([]);
      asked += ids.length;
    }
    expect(asked).toBeGreaterThan(10_000);
  });
});

it.each([
  ['+442079460123', '004420794601239', {}, '+4420794601239'],
  ['+442079460123', '020794601239999', { region: 'GB' }, '+4420794601239999'],
  ['+442079460123', '0442079460123', { region: 'GB' }, '+442079460123'],
  ['+442079460123', '44207946012399', {}, '+44207946012399'],
  ['+442079460123', 'sip:02079460123;phone-context=+1@x.example', { region: 'GB' }, '+442079460123'],
  ['+447700900123', '077009001239', { region: 'GB' }, '+4477009001239'],
  ['044668180047', '+4144668180047', { region: 'CH' }, '+4144668180047'],
  ['+24106031200', '+241060312000', {}, '+241060312000'],
  ['+447700900123', '4477009001239', {}, '+4477009001239'],
  ['+551123456789', '+5511234567890', {}, '+5511234567890'],
  ['+31699999999', '+316999999990', {}, '+316999999990'],
  ['+34612345678', '61234567890', { region: 'ES' }, '+3461234567890'],
  ['+919876543210', '0919876543210', { region: 'IN' }, '+919876543210'],
  ['+79123456789', '+7 8 912 345 67 89', {}, '+79123456789'],
  ['+12025550143', '+1 1 202 555 0143', {}, '+12025550143'],
  ['+5521987654321', '+552187654321', {}, '+552187654321'],
  ['+552187654321', '+5521987654321', {}, '+5521987654321'],
  ['+55218765####', '+5521987654321', {}, '+5521987654321'],
  ['198.51.100.7', '[64:ff9b::c633:6407]:443', {}, '198.51.100.7'],
  ['64:ff9b::198.51.100.7', '198.51.100.7', {}, '198.51.100.7'],
  ['64:ff9b::/96', '64:ff9b::198.51.100.7', {}, '64:ff9b::c633:6407'],
  ['004420794601239', '+4420794601239', {}, '+4420794601239'],
  ['004420794601230-004420794601239', '+4420794601235', {}, '+4420794601235'],
  ['013440001234560', '01344000123456', { type: 'imei', region: 'GB' }, '01344000123456'],
  ['https://bad.example/', `https://bad.example/#${'x'.repeat(3000)}`, {}, 'https://bad.example/'],
])(
  'lets a listing of %s flag %s with %j, and shows the reading that matched',
  async (entry, id, options, shown) => {
    const api = await startService({ BLOCKLISTS: tempFile('block', entry), DEFAULT_REGION: options.region });
    expect(await api.lookup(id, options)).toMatchObject({ id: shown, flagged: true });
  },
);

it.each([
  ['a valid national number as a foreign one', '+6591234567', '6591234567', { region: 'IN' }],
  ['a device with a right check digit as a number', '+35387123456#', '353871234560008', {}],
  ["a device as part of a country's prefix", '+353*', '3538712345600012', {}],
  ["a valid foreign number as part of the region's prefix", '+449*', '919876543210', { region: 'GB' }],
  ['a number as a device, against its type', '004420794601239', '004420794601239', { type: 'imei' }],
  ['a device as a number, against its type', '+442079460123', '004420794601239', { type: 'imei' }],
  ["another service's number as a Brazilian mobile one", '+5511971234567', '+551171234567', {}],
  ['a display name as a number', '+442079460123', '+442079460123, Al <sip:+442079460124@x.example>', {}],
  ['any IPv6 address as IPv4', '198.51.100.7', '2001:db8::198.51.100.7', {}],
])('never reads %s', async (_, entry, id, options) => {
  const api = await startService({ BLOCKLISTS: tempFile('block', entry) });
  expect(await api.lookup(id, options)).toMatchObject({ reason: 'not_listed' });
});

it.each([
  '+4477009001*',
  '+447700900XXX',
  '+44770*****23',
  '+442079460124,442079460123',
  'sip:+100000000000-+999999999999@x.example',
])('refuses %s, and does not call a part of it clean', async (id) => {
  const api = await startService({ BLOCKLISTS: tempFile('block', '+442079460123') });
  expect((await api.lookup(id)).error.code).toBe('invalid_identifier');
});

it('takes no padding in a list, where it would hide a slip', async () => {
  const api = await startService({
    BLOCKLISTS: tempFile('block', `+4420794601*5\n+44${'7'.repeat(19)}\n192.0.2.1`),
  });
  expect((await api.status()).lists).toMatchObject([{ entries: 1, skipped: 2 }]);
});

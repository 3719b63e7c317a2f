import { getCountries, getExampleNumber } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { describe, expect, it } from 'vitest';
import { readPrefix } from '../../src/identifier/prefix.js';
import { readIdentifier } from '../../src/identifier/read.js';

function read(input, options) {
  const reading = readIdentifier(input, options);
  return reading.kind === 'refused' ? reading.reason : `${reading.kind} ${reading.text}`;
}

const LONDON = 'phone +442079460123';

describe('reads', () => {
  it.each([
    ['\t192.0.2.44\n', 'ipv4 192.0.2.44'],
    ['192.0.2.44:8443', 'ipv4 192.0.2.44'],
    ['192.0.2.44/30', 'ipv4 192.0.2.44-192.0.2.47'],
    ['192.0.2.1 \u2013 192.0.2.5', 'ipv4 192.0.2.1-192.0.2.5'],
    ['192.0.2.9-192.0.2.9', 'ipv4 192.0.2.9'],
    ['::ffff:c000:22c', 'ipv4 192.0.2.44'],
    ['[::ffff:192.0.2.44]:5061', 'ipv4 192.0.2.44'],
    ['::ffff:192.0.2.0/120', 'ipv4 192.0.2.0-192.0.2.255'],
    ['sip:192.0.2.44:5060;transport=udp', 'ipv4 192.0.2.44'],
    ['2001:DB8:0:0:1:0:0:1', 'ipv6 2001:db8::1:0:0:1'],
    ['fe80::2%br-lan', 'ipv6 fe80::2'],
    ['2001:db8:7::/127', 'ipv6 2001:db8:7::-2001:db8:7::1'],
    ['+44 20 7946 0123', LONDON],
    ['+44 (0) 20-7946-0123', LONDON],
    ['(+44) 20 7946 0123', LONDON],
    ['00 44 20 7946 0123', LONDON],
    ['442079460123', LONDON],
    ['442079460123.0', LONDON],
    ["'+442079460123", LONDON],
    ['+44 20 7946 0123 ext. 4', LONDON],
    ['\u200e+४४२०७९४६०१२३', LONDON],
    ['sips:+44-20-7946-0123;isub=5@pbx.example', LONDON],
    ['sip: 442079460123@pbx.example', LONDON],
    ['+442079460123@192.0.2.1', LONDON],
    ['"<sip:+15550001111@x>" <sip:00442079460123@pbx.example>;tag=1', LONDON],
    ['tel:0123;phone-context=+44-20-7946', LONDON],
    ['tel:0023;phone-context=+44-20-7946', 'phone +442079460023'],
    ['tel:00442079460123;phone-context=+1-212', LONDON],
    ['"Al" <sip:al@pbx.example>, <tel:+442079460123>', LONDON],
    ['sip:+442079460123%23@pbx.example', LONDON],
    ['192.0.2.44:5060;transport=udp', 'ipv4 192.0.2.44'],
    ['4420794601239', 'phone +4420794601239'],
    ['sip:442079460123999@pbx.example', 'phone +442079460123999'],
    ['+39 06 6982 1234', 'phone +390669821234'],
    ['+52 1 55 1234 5678', 'phone +525512345678'],
    ['+2101234567', 'phone +2101234567'],
    [' 447700900100- 447700900199', 'phone +447700900100-+447700900199'],
    ['447700900100-447700900199', 'phone +447700900100-+447700900199'],
    ['+440000000000-+449999999999', 'phone +440000000000-+449999999999'],
    ['490154203237518', 'imei 490154203237518'],
    ['49-015420-323751-8', 'imei 490154203237518'],
    ['490154203237510-490154203237599', 'imei 490154203237510-490154203237599'],
    ['Fraud Desk <No-Reply+x@Bank.Example>', 'email no-reply+x@bank.example'],
    ['http://BANK.example:80/a-b?c=D#e', 'url http://bank.example/a-b?c=D'],
  ])('%j as %s', (input, expected) => {
    expect([read(input), read(input)]).toEqual([expected, expected]);
  });

  it.each([
    ['020 7946 0123', { region: 'GB' }, LONDON],
    ['0011442079460123', { region: 'AU' }, LONDON],
    ['00442079460123', { region: 'AU' }, LONDON],
    ['442079460123', { region: 'FR' }, LONDON],
    [' 442079460123', { region: 'IT' }, LONDON],
    ['442079460123', { region: 'DE' }, LONDON],
    ['491713920012', { region: 'DE' }, 'phone +491713920012'],
    ['6591234567', { region: 'IN' }, 'phone +916591234567'],
    ['0207946012399', { region: 'GB' }, 'phone +44207946012399'],
    ['06 6982 1234', { region: 'IT' }, 'phone +390669821234'],
    ['01.99.00.12.34', { region: 'FR' }, 'phone +33199001234'],
    ['202.555.0143', { region: 'US' }, 'phone +12025550143'],
    ['01234500000007', { type: 'imei' }, 'imei 01234500000007'],
    ['sip:+442079460123@[2001:db8::5]:5060', { type: 'ip' }, 'ipv6 2001:db8::5'],
    ['bank.example/login', { type: 'url' }, 'url http://bank.example/login'],
  ])('%j with %j as %s', (input, options, expected) => {
    expect(read(input, options)).toBe(expected);
  });

  it.each(getCountries())('the example number of %s in each of its forms', (region) => {
    const number = getExampleNumber(region, examples);
    const forms = [
      number.formatNational(),
      number.formatInternational(),
      number.getURI(),
      `00${number.number.slice(1)}`,
    ];
    expect(forms.map((form) => read(form, { region }))).toEqual(forms.map(() => `phone ${number.number}`));
  });
});

it.each([
  ['   ', /empty/],
  ['07700 900123', /national number: give a region/],
  ['4,47701E+11', /spreadsheet rounded/],
  ['+44 800 PICK UP', /never turned into digits/],
  ['ACME Bank', /not a phone number/],
  ['999', /short code/],
  ['sip:19@192.0.2.44', /short code/],
  ['2031-05-17', /date/],
  ['192.0.02.1', /leading zero/],
  ['192.0.2', /not an IPv4 address/],
  ['192.0.2.2566', /not an IPv4 address/],
  ['2001:db8:::1', /not an IPv6 address/],
  ['+447700900199-+447700900100', /reversed/],
  ['+44770090010-+447700900199', /same length/],
  ['2001:db8::1-192.0.2.1', /one kind/],
  [`+44${'7'.repeat(19)}`, /20 digits at most/],
  ['x'.repeat(2049), /2048 characters at most/],
])('refuses %j and names the cause', (input, cause) => {
  expect(read(input)).toMatch(cause);
});

it.each([
  ['+4930555###', undefined, ['4930555000-4930555999']],
  ['030 555 XX', 'DE', ['493055500-493055599']],
  ['06 6982 ####', 'IT', ['390669820000-390669829999']],
  ['1-202-555-01XX', 'US', ['12025550100-12025550199']],
  [
    '004930555123456*',
    'DE',
    ['4930555123456-4930555123456', '49305551234560-49305551234569', '493055512345600-493055512345699'],
  ],
])('reads the prefix %j', (text, region, spans) => {
  expect(readPrefix(text, region).map(({ low, high }) => `${low}-${high}`)).toEqual(spans);
});

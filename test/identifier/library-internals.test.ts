// A release of libphonenumber-js that keeps only what its types publish must give the same readings.
import { getCountries, getExampleNumber } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { expect, it, vi } from 'vitest';

const NUMBERS = [
  ...getCountries().map((region) => getExampleNumber(region, examples).number),
  '+80012345678',
  '+88216123456',
  '+9991234567',
];

async function readings() {
  vi.resetModules();
  const { readIdentifier } = await import('../../src/identifier/read.js');
  const { phoneFacts } = await import('../../src/identifier/phone-facts.js');
  return NUMBERS.flatMap((number) => [
    phoneFacts(number),
    readIdentifier(number),
    readIdentifier(`${number}000`),
  ]);
}

it.each([
  ['gone', {}],
  ['changed', { nationalNumberPattern: () => 'x', type: () => undefined }],
])('reads and describes numbers alike with the internals %s', async (_, internals) => {
  const expected = await readings();
  const library = await vi.importActual('libphonenumber-js/max');
  let plansAsked = 0;
  class Metadata {
    selectNumberingPlan(country) {
      if (!library.isSupportedCountry(country)) throw new Error(`Unknown country: ${country}`);
      const real = new library.Metadata();
      real.selectNumberingPlan(country);
      const published = ['leadingDigits', 'possibleLengths', 'IDDPrefix'].map((name) => [
        name,
        () => real.numberingPlan[name](),
      ]);
      this.numberingPlan = { ...Object.fromEntries(published), ...internals };
      plansAsked++;
    }
  }
  vi.doMock('libphonenumber-js/max', () => ({ ...library, Metadata }));
  const actual = await readings().finally(() => vi.doUnmock('libphonenumber-js/max'));
  expect(actual).toEqual(expected);
  expect(plansAsked).toBeGreaterThan(200);
});

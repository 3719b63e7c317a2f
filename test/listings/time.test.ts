import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isoTime, NEVER } from '../../src/listings/listing.js';

it('spells a time as Date does', () => {
  fc.assert(
    fc.property(
      fc.double({ min: 0, max: NEVER, noNaN: true }),
      fc.integer({ min: 0, max: NEVER }),
      (...times) => {
        for (const time of times)
          expect(isoTime(time)).toBe(new Date(1000 * Math.floor(time)).toISOString().replace('.000', ''));
      },
    ),
    { numRuns: 2000 },
  );
});

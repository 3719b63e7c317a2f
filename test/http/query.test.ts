import fc from 'fast-check';
import { HonoRequest } from 'hono/request';
import { expect, it } from 'vitest';
import { usualQueryIn } from '../../src/http/query.js';
import { repeats } from '../support/machine.js';

it('reads a query on the fast path exactly as Hono does', () => {
  const value = fc.array(fc.constantFrom(...'1a+=?#%:@', '%2B', '%2b', '%26', '%C3%A9', '%ff'), {
    maxLength: 5,
  });
  const pair = fc.tuple(
    fc.constantFrom('id=', 'id=', 'caller=', 'callee=', 'region=', 'ids=', 'id', ''),
    value,
  );
  let taken = 0;
  const property = fc.property(fc.array(pair, { maxLength: 3 }), (pairs) => {
    const url = `http://x/v1/gate?${pairs.map(([name, parts]) => name + parts.join('')).join('&')}`;
    const query = usualQueryIn(url);
    if (query) expect([url, query]).toEqual([url, { ...new HonoRequest({ url }).queries() }]);
    if (query) taken++;
  });
  fc.assert(property, { numRuns: repeats(16_000) });
  expect(taken).toBeGreaterThan(100);
});

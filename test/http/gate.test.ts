import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { tempFile } from '../support/machine.js';
import { startService, startSimulator } from '../support/product.js';

const blocklist = () => tempFile('block.txt', '203.0.113.0/24\n2001:db8:bad::/48\n+447700900###');

it.each([
  ['?id=%2B447700900123', {}, 'block', 'listed'],
  ['?id=192.0.2.1&id=anonymous&id=447700900123', {}, 'block', 'listed'],
  ['?ids=12025550143+447700900123', {}, 'block', 'listed'],
  ['?id=07700900123&region=GB&fraudType=', {}, 'block', 'listed'],
  ['?id=203.0.113.9&fraudType=IRSF', {}, 'allow', 'filtered'],
  ['?id=192.0.2.1', { 'X-Forwarded-For': '203.0.113.9' }, 'allow', 'not_listed'],
  ['?id=112&id=&id=MY-SHOP', {}, 'allow', 'not_an_identifier'],
  [
    '/any/path',
    { 'X-Lookup-Id': '<sip:+447700900123@x.example>', 'X-Forwarded-For': '192.0.2.1' },
    'block',
    'listed',
  ],
  ['', { 'X-Forwarded-For': '192.0.2.1, 203.0.113.9:4711' }, 'block', 'listed'],
  ['', { 'X-Forwarded-For': '203.0.113.9, 192.0.2.1', 'X-Real-IP': '203.0.113.9' }, 'allow', 'not_listed'],
  ['?hops=2', { 'X-Forwarded-For': '192.0.2.7, [2001:db8:bad::1]:80, 192.0.2.1' }, 'block', 'listed'],
  ['?id=', {}, 'allow', 'not_an_identifier'],
  ['?id=', { 'X-Forwarded-For': '203.0.113.9' }, 'block', 'listed'],
  ['', { 'X-Real-IP': '::ffff:203.0.113.9' }, 'block', 'listed'],
])('answers %s with %j as %s', async (path, headers, word, reason) => {
  const api = await startService({ BLOCKLISTS: blocklist() });
  for (const method of ['GET', 'DELETE']) {
    const response = await api.get(`/v1/gate${path}`, { method, headers });
    expect([response.status, await response.text()]).toEqual([word === 'block' ? 403 : 200, word]);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'text/plain',
      'x-lookup-reason': reason,
    });
  }
});

it('refuses a call with nothing to check', async () => {
  const api = await startService({ BLOCKLISTS: blocklist() });
  expect((await api.json('/v1/gate')).error.code).toBe('nothing_to_check');
});

it("takes no notice of a visitor's own query and X-Lookup-Id at the client gate", async () => {
  const api = await startService({ BLOCKLISTS: blocklist() });
  const headers = { 'X-Forwarded-For': '192.0.2.1, 203.0.113.9', 'X-Lookup-Id': '192.0.2.1' };
  expect((await api.get('/v1/client-gate/shop?id=5&hops=2&fraudType=none', { headers })).status).toBe(403);
});

it('asks by-id about all of its ids at once, and about none where the index already blocks', async () => {
  const simulator = await startSimulator();
  const api = await startService(simulator.settings);
  expect(await api.text('/v1/gate?id=192.0.2.1&id=127.0.0.1')).toBe('block');
  expect(simulator.calls.byId).toBe(0);

  simulator.fault = (route) => (route === 'byId' ? { delay: 1000 } : undefined);
  const answer = api.text('/v1/gate?id=192.0.2.1&id=192.0.2.2&id=447700900003');
  await expect.poll(() => api.service.side.fallback.pending).toBe(3);
  expect(await answer).toBe('block');
});

it('lets the caller block a "no" that nothing vouches for', async () => {
  const simulator = await startSimulator();
  const api = await startService({ ...simulator.settings, STALE_AFTER: '0s', FALLBACK: 'off' });
  const response = await api.get('/v1/gate?id=192.0.2.1&onDegraded=block');
  expect([response.status, response.headers.get('x-lookup-reason')]).toEqual([403, 'degraded']);
  expect(await api.text('/v1/gate?id=192.0.2.1')).toBe('allow');
});

it('writes one audit line for each block, and logs no request', async () => {
  const path = tempFile('audit.jsonl', '');
  const api = await startService({ BLOCKLISTS: blocklist(), AUDIT_LOG: path, API_KEYS: 'switch:sesame' });
  await api.text('/v1/gate?id=192.0.2.1');
  await api.text('/v1/gate?id=192.0.2.1&id=447700900123');
  await api.close();
  expect(JSON.parse(readFileSync(path, 'utf8'))).toMatchObject({
    caller: 'switch',
    route: 'gate',
    id: '+447700900123',
    listing: { id: '+447700900###', list: 'block.txt' },
  });
  expect(api.log()).not.toMatch(/192\.0\.2\.1|447700900123/);
});

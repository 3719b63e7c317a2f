import fc from 'fast-check';
import { Hono } from 'hono';
import { expect, it } from 'vitest';
import { queryOf } from '../../src/http/query.js';
import { tempFile } from '../support/machine.js';
import { seconds, startService, startSimulator } from '../support/product.js';

async function serving(rows, settings = {}, options = {}) {
  const simulator = await startSimulator(rows);
  return {
    simulator,
    ...(await startService({ ...simulator.settings, FALLBACK: 'off', ...settings }, options)),
  };
}

it('answers a hit with the listing and the facts of the number', async () => {
  const row = { id: '+14155552671-+14155552672', timestamp: 1_700_000_000, expiryDate: 4_000_000_000 };
  const api = await serving([row]);
  const expected = {
    id: '+14155552672',
    type: 'phone',
    flagged: true,
    reason: 'listed',
    fraudTypes: ['Wangiri'],
    source: 'index',
    degraded: false,
    matches: [
      {
        id: row.id,
        fraudType: 'Wangiri',
        status: 'active',
        origination: 'US',
        destination: 'GB',
        confidence: null,
        peerId: 'acme',
        reportedAt: '2023-11-14T22:13:20Z',
        expiresAt: '2096-10-02T07:06:40Z',
        list: 'ledger',
        assetDefinitionId: `${row.id}_1700000000#contribution`,
        sourcePeerId: 'acme',
        privileged: false,
      },
    ],
    phone: { country: 'US', lineType: 'fixed_line_or_mobile', valid: true },
  };
  for (const path of [
    '?id=%2B14155552672',
    '?id=+14155552672&region=GB',
    '/+14155552672',
    '/tel:+1-415-555-2672',
  ]) {
    expect(await api.json(`/v1/lookup${path}`)).toEqual(expected);
  }
});

it('gives each kind of identifier in the sample its verdict', async () => {
  const api = await serving(undefined);
  const expected = {
    '127.0.0.2': 'listed',
    '127.0.0.3': 'not_listed',
    '126.0.0.0/7': 'listed',
    '2001:db8:bad:1::9': 'listed',
    '1076157020165699': 'listed',
    'Billing@Pay-Now.example': 'listed',
    'https://PAY-NOW.example:443/login#x': 'listed',
    'https://pay-now.example/Login': 'not_listed',
    '+447700900001': 'disputed',
    '+447700900002': 'not_listed',
  };
  const { results } = await (await api.post({ ids: Object.keys(expected) })).json();
  expect(results.map((result) => result.reason)).toEqual(Object.values(expected));
  expect((await api.json('/v1/lookup/203.0.113.0/24')).moreMatches).toBe(true);
});

it('matches other spellings of one line and overdialled numbers, but never a prefix', async () => {
  const ids = [
    '+5215512345678',
    '+541123456789',
    '+5492215550000-+5492215559999',
    '+447700900123',
    '+31612345678',
    '+4930123456',
  ];
  const api = await serving(ids.map((id) => ({ id })));
  const flags = async (...asked) => Promise.all(asked.map(async (id) => (await api.lookup(id)).flagged));
  expect(
    await flags(
      '+525512345678',
      '+5491123456789',
      '+542215551234',
      '+4477009001239',
      '+3161234567812',
      '+44770090012399999999',
    ),
  ).not.toContain(false);
  expect(await flags('+44770090012', '+4477009001', '+1447700900123', '+49301234567')).not.toContain(true);
});

it('lets a dispute silence its own row alone, unless disputed rows are set to flag', async () => {
  const rows = [
    { id: '192.0.2.1', status: 'flagged' },
    { id: '192.0.2.2', status: 'flagged' },
    { id: '192.0.2.2', peerId: 'globex' },
  ];
  const api = await serving(rows);
  expect(await api.lookup('192.0.2.1')).toMatchObject({
    flagged: false,
    fraudTypes: [],
    matches: [{ disputedBy: 'globex' }],
  });
  expect(await api.lookup('192.0.2.2')).toMatchObject({
    flagged: true,
    matches: [{ status: 'active' }, { status: 'disputed' }],
  });
  expect(await (await serving(rows, { DISPUTED: 'flag' })).lookup('192.0.2.1')).toMatchObject({
    flagged: true,
    reason: 'listed',
  });
});

it('shows a ledger range past the limit, counts it, and never flags by it', async () => {
  const widest = [
    '11.0.0.0-11.255.255.255',
    '2400::/19',
    '+447700000000-+447799999999',
    '100000000000000-100000999999999',
  ];
  const wider = [
    '12.0.0.0-13.0.0.0',
    '2600::/18',
    '+491500000000-+491600000000',
    '200000000000000-200001000000000',
  ];
  const api = await serving(
    [...widest, ...wider].map((id) => ({ id })),
    { BLOCKLISTS: tempFile('wide.txt', '64.0.0.0/2') },
  );
  const reasons = async (ranges) =>
    Promise.all(ranges.map(async (id) => (await api.lookup(id.split(/[-/]/)[0])).reason));
  expect(await reasons([...widest, '99.0.0.1'])).toEqual(Array(5).fill('listed'));
  expect(await reasons(wider)).toEqual(Array(4).fill('too_broad'));
  expect((await api.status()).listings).toMatchObject({ total: 9, tooBroad: 4 });
});

it('counts only the listings that the caller asks for', async () => {
  const rows = [
    { id: '192.0.2.0-192.0.2.5', fraudType: 'IRSF', confidence: 80 },
    { id: '192.0.2.1', fraudType: 'IPFraud', confidence: 30 },
    { id: '192.0.2.5-192.0.2.9', peerId: 'globex' },
  ];
  const api = await serving(rows, { FIB_CONFIDENCE: 'true' });
  const cases = [
    ['192.0.2.1', { fraudType: 'irsf,scam' }, ['IRSF']],
    ['192.0.2.1', { fraudType: 'Scam' }, []],
    ['192.0.2.1', { minConfidence: 80 }, ['IRSF']],
    ['192.0.2.5', { minConfidence: 81 }, ['Wangiri']],
    ['192.0.2.1', { minPeers: 2 }, []],
    ['192.0.2.5', { minPeers: 2 }, ['IRSF', 'Wangiri']],
    ['192.0.2.4-192.0.2.6', { minPeers: 2 }, ['IRSF', 'Wangiri']],
    ['192.0.2.0-192.0.2.4', { minPeers: 2 }, []],
  ];
  for (const [id, parameters, fraudTypes] of cases) {
    expect(await api.lookup(id, parameters)).toMatchObject({
      fraudTypes,
      reason: fraudTypes.length > 0 ? 'listed' : 'filtered',
    });
  }
});

it('lets an allowlist beat a listing, and flags a range only where some part stays flagged', async () => {
  const api = await serving([{ id: '192.0.2.10-192.0.2.20' }], {
    ALLOWLISTS: tempFile('vip.txt', '192.0.2.10-192.0.2.19'),
  });
  expect(await api.lookup('192.0.2.12')).toMatchObject({
    flagged: false,
    reason: 'allowlisted',
    allowlists: ['vip.txt'],
  });
  expect((await api.lookup('192.0.2.0-192.0.2.19')).flagged).toBe(false);
  expect((await api.lookup('192.0.2.0-192.0.2.20')).flagged).toBe(true);
});

it('stops counting a row at its expiry, and marks a "no" from a stale index, with the ledger down', async () => {
  let offset = 0;
  const rows = [{ id: '192.0.2.1', expiryDate: seconds() + 3600 }, { id: '192.0.2.2' }];
  const api = await serving(rows, {}, { now: () => Date.now() + offset });
  await api.simulator.close();
  expect(await api.lookup('192.0.2.1')).toMatchObject({ flagged: true });
  offset = 3_601_000;
  expect(await api.lookup('192.0.2.1')).toMatchObject({ flagged: false, degraded: true, matches: [] });
  expect(await api.lookup('192.0.2.2')).toMatchObject({ flagged: true, degraded: false });
  expect(await api.status()).toMatchObject({ ready: true, listings: { total: 1 }, sync: { stale: true } });
});

it('answers a batch in order, with an error in the place of each unreadable id', async () => {
  const api = await serving(undefined);
  const answer = await api.post({
    ids: ['07700 900100', 'nobody', 7, '192.0.2.1', 'a\\b@x.example'],
    region: 'gb',
    brief: true,
  });
  const error = { code: 'invalid_identifier', message: expect.any(String) };
  expect((await answer.json()).results).toEqual([
    { id: '+447700900100', flagged: true, degraded: false },
    { input: 'nobody', error },
    { input: 7, error },
    { id: '192.0.2.1', flagged: false, degraded: false },
    { id: 'a\\b@x.example', flagged: false, degraded: false },
  ]);
});

it('names the cause of each bad request', async () => {
  const api = await serving([]);
  const post = (body) => ['/v1/lookup', { method: 'POST', body }];
  const cases = [
    [['/v1/lookup'], 400, 'invalid_identifier', /\?id=/],
    [['/v1/lookup?id=07700900123'], 400, 'invalid_identifier', /region/],
    [['/v1/lookup?id=192.0.2.1&region=Narnia'], 400, 'invalid_request', /^region/],
    [['/v1/lookup?id=192.0.2.1&minPeers=two'], 400, 'invalid_request', /^minPeers/],
    [['/v1/lookup?id=192.0.2.1&id=192.0.2.2'], 400, 'invalid_request', /one id/],
    [post(''), 400, 'invalid_request', /must be JSON/],
    [post('{}'), 400, 'invalid_request', /^ids/],
    [['/v2/lookup'], 404, 'not_found', /docs/],
  ];
  for (const [request, status, code, message] of cases) {
    const response = await api.get(...request);
    expect([response.status, await response.json()]).toEqual([
      status,
      { error: { code, message: expect.stringMatching(message) } },
    ]);
  }
});

it('is alive but gives no verdict until the first sync has ended', async () => {
  const simulator = await startSimulator();
  simulator.fault = () => ({ status: 500 });
  const api = await startService({ ...simulator.settings, SYNC_INTERVAL: '100ms' }, { waits: false });
  for (const path of ['/readyz', '/v1/lookup?id=127.0.0.1', '/v1/feeds/ip'])
    expect((await api.json(path)).error.code).toBe('not_ready');
  expect((await api.get('/healthz')).status).toBe(200);
  expect(await api.text('/v1/gate?id=127.0.0.1')).toBe('allow');
  expect(await api.text('/v1/gate?id=127.0.0.1&onDegraded=block')).toBe('block');
  expect(await api.text('/v1/gate?id=112&onDegraded=block')).toBe('allow');
  await expect.poll(async () => (await api.status()).sync.error).toMatch(/500/);

  simulator.fault = () => undefined;
  await api.ready();
  expect((await api.lookup('127.0.0.1')).flagged).toBe(true);
});

it('answers what the lists and the rows so far settle during the first backfill, and nothing else', async () => {
  const rows = Array.from({ length: 10 }, (_, index) => ({
    id: `192.0.2.${index}`,
    timestamp: seconds() - 100 * index,
  }));
  const simulator = await startSimulator(rows);
  simulator.fault = (_, url) => (url.searchParams.has('to') ? { status: 500 } : undefined);
  const lists = {
    BLOCKLISTS: tempFile('block', '198.51.100.1'),
    ALLOWLISTS: tempFile('allow', '198.51.100.2'),
  };
  const api = await startService({ ...simulator.settings, ...lists, FIB_PAGE_SIZE: '4' }, { waits: false });
  await expect.poll(async () => (await api.status()).sync.error).toMatch(/500/);

  const gate = async (query) => {
    const response = await api.get(`/v1/gate?${query}`);
    return `${await response.text()} ${response.headers.get('x-lookup-reason')}`;
  };
  expect(await gate('id=198.51.100.1')).toBe('block listed');
  expect(await gate('id=192.0.2.9&id=192.0.2.1')).toBe('block listed');
  expect(await gate('id=198.51.100.2&onDegraded=block')).toBe('allow allowlisted');
  expect(await gate('id=198.51.100.2&id=192.0.2.9&onDegraded=block')).toBe('block not_ready');
  expect(await gate('id=192.0.2.9')).toBe('allow not_ready');

  expect(await api.lookup('192.0.2.1')).toMatchObject({ flagged: true, degraded: false });
  expect((await api.lookup('192.0.2.9')).error.code).toBe('not_ready');
  expect(
    (await (await api.post({ ids: ['198.51.100.2', '192.0.2.9'], brief: true })).json()).results,
  ).toMatchObject([
    { flagged: false, degraded: false },
    { input: '192.0.2.9', error: { code: 'not_ready' } },
  ]);
  expect((await api.post({ ids: ['192.0.2.9'] })).status).toBe(503);
  expect(simulator.calls.byId).toBe(0);
});

it('reads a lone id from the query exactly as Hono does', async () => {
  const app = new Hono().get('*', (c) => c.json([queryOf(c), c.req.queries()]));
  const queries = fc.string({
    unit: fc.constantFrom('%2B', '%2b', '%', '+', '1', 'a', '.', ':', '&', 'id=', '?', '#'),
    maxLength: 5,
  });
  for (const query of fc.sample(queries, 2000)) {
    const [ours, honos] = await (await app.request(`/v1/gate?id=${query}`)).json();
    expect(ours).toEqual(honos);
  }
});

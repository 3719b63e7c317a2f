import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { itInFullRun, tempFile } from '../support/machine.js';
import { address, itInProcess, spawnService, startService, startSimulator } from '../support/product.js';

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

itInProcess(
  'asks by-id about all of its ids at once, and about none where the index already blocks',
  async () => {
    const simulator = await startSimulator();
    const api = await startService(simulator.settings);
    expect(await api.text('/v1/gate?id=192.0.2.1&id=127.0.0.1')).toBe('block');
    expect(simulator.calls.byId).toBe(0);

    simulator.fault = (route) => (route === 'byId' ? { delay: 1000 } : undefined);
    const answer = api.text('/v1/gate?id=192.0.2.1&id=192.0.2.2&id=447700900003');
    await expect.poll(() => api.service.ledger.fallback.pending).toBe(3);
    expect(await answer).toBe('block');
  },
);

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

const LISTED = '+447700900123';

it.each([
  ['a long parameter', `<sip:${LISTED}@x.example;a=${'b'.repeat(9000)}>`],
  ['a long name', `"${'n'.repeat(9000)}" <sip:${LISTED}@x.example>`],
  ['a name like a URL', `http://x <sip:${LISTED}@x.example>`],
  ['a quote inside a URI', `<sip:a@x;p=">, <tel:${LISTED}>, <sip:b@x;q=">`],
  [
    'hundreds of other URIs',
    `${Array.from({ length: 400 }, (_, index) => `<tel:+1202555${1000 + index}>`)},<tel:${LISTED}>`,
  ],
  ['thousands of digits', `sip:${LISTED}${'9'.repeat(3000)}@x.example`],
  ['an escaped variation selector', 'sip:+44%EF%B8%8F7700900123@x.example'],
  ['a keycap', '+4\ufe0f\u20e34 7700 900123'],
  ['letters', `sip:${LISTED}abc@x.example`],
  ['a second number', `sip:${LISTED}-+999999999999@x.example`],
  ['a reversed range', `${LISTED}-111111111111`],
  ['a star', `${LISTED}*`],
  ['odd separators', '++44_7700_900123'],
  ['the name of a channel', `whatsapp:${LISTED}`],
  ['a channel and a lost plus', `whatsapp: ${LISTED.slice(1)}`],
  ['a service code', `#31#${LISTED}`],
  ['an American service code', `sip:*67${LISTED}@x.example`],
  ['a lost plus and a host', ` ${LISTED.slice(1)}@x.example`],
  ['names that hold brackets', `sip:+12125550111@x, "<a>" <sip:${LISTED}@x>, "b" <tel:+12125550111>`],
])('blocks a listed caller behind %s', async (_, id) => {
  const api = await startService({ BLOCKLISTS: blocklist() });
  const response = await api.get(`/v1/gate?${new URLSearchParams({ id })}`);
  expect([response.status, response.headers.get('x-lookup-reason')]).toEqual([403, 'listed']);
});

it.each([
  ...[
    '',
    'Anonymous',
    '<sip:anonymous@anonymous.invalid>',
    '0000000000',
    '112',
    '*100#',
    'MY-BANK',
    '3Store',
  ].map((id) => [id, 'not_an_identifier']),
  ...['020 7946 0123', '+1800FLOWERS', 'sip:+100000000000-+999999999999@x.example', '192.0.2.400', 'a@b'].map(
    (id) => [id, 'unreadable'],
  ),
  ['<tel:+12025550143>, <tel:+1202555014x3y>', 'unreadable'],
  ['<sip:al@x.example>, <tel:+12025550143*1>', 'not_listed'],
  ['tel:+12125550111,1, "Bob" <sip:+12125550111@x>', 'not_listed'],
  [`tel:+12125550111, "<sip:${LISTED}@x>" <sip:+12125550111@x>`, 'not_listed'],
])('answers %j with %s where the unreadable is blocked, and allows it by default', async (id, reason) => {
  const api = await startService({ BLOCKLISTS: blocklist() });
  const query = new URLSearchParams({ id });
  const response = await api.get(`/v1/gate?${query}&onUnreadable=block`);
  expect([response.status, response.headers.get('x-lookup-reason')]).toEqual([
    reason === 'unreadable' ? 403 : 200,
    reason,
  ]);
  expect(await api.text(`/v1/gate?${query}`)).toBe('allow');
});

itInFullRun(
  'answers other calls, within a small heap, while it works through a hundred wide ranges',
  async () => {
    const addresses = (count) => Array.from({ length: count }, (_, index) => address(2 * index)).join('\n');
    const api = await spawnService(
      { BLOCKLISTS: tempFile('block', addresses(20_000)), ALLOWLISTS: tempFile('allow', addresses(2000)) },
      { flags: ['--max-old-space-size=64'] },
    );
    const path = `/v1/gate?ids=${Array(100).fill('0.0.0.0/0')}`;
    expect(await api.text(path)).toBe('block');

    let reason: string | undefined;
    void api.get(`${path}&fraudType=none`).then(({ headers }) => {
      reason = headers.get('x-lookup-reason');
    });
    let passed = 0;
    for (; !reason; passed++) expect(await api.text(`/v1/gate?id=${address(30_000)}`)).toBe('block');
    expect([reason, passed > 20]).toEqual(['filtered', true]);
  },
);

it.each([
  ['+23276*', 'sip:01123276123456;phone-context=+1212555@x'],
  ['+447700900501', 'tel:00501;phone-context=+4477009'],
  ['+447700900501', 'sip:00501999;phone-context=+4477009@x'],
  ['+447700900501', 'tel:00447700900501;phone-context=+1212'],
  ['+493012345678', '+4930123456780000'],
  ['http://evil.example/a', 'http://evil.example/a#<tel:1>'],
  [LISTED, `tel:${LISTED}, "Bob" <sip:+12125550111@x>`],
  [LISTED, `<sip:${LISTED}abc@x>, <tel:+12125550111>`],
])('with %s listed, flags %s on every route', async (entry, id) => {
  const api = await startService({
    BLOCKLISTS: tempFile('block', entry),
    ALLOWLISTS: tempFile('allow', '+49301234'),
    DEFAULT_REGION: 'US',
  });
  expect((await api.lookup(id)).flagged).toBe(true);
  expect(await api.text(`/v1/gate?${new URLSearchParams({ id })}`)).toBe('block');
});

it('lets the longer start decide between an allowlisted number and a listed one', async () => {
  const lists = {
    BLOCKLISTS: tempFile('block', '+49301234'),
    ALLOWLISTS: tempFile('allow', '+493012345678'),
  };
  expect((await (await startService(lists)).lookup('+4930123456780000')).reason).toBe('allowlisted');
});

it.each(['\u200b', '\u00a0'])('reads X-Lookup-Id as UTF-8, with %j in it', async (character) => {
  const api = await startService({ BLOCKLISTS: blocklist() });
  const headers = { 'X-Lookup-Id': Buffer.from(`+44${character}7700900123`).toString('latin1') };
  expect((await api.get('/v1/gate', { headers })).status).toBe(403);
});

it.each([
  ['sip:+33612345678abc@x', 'not_ready'],
  ['sip:33612345678;phone-context=+12025550100@x', 'not_ready'],
  ['sip:5550100;phone-context=+1202@x', 'allowlisted'],
  ['+120255501009', 'allowlisted'],
  ['anonymous', 'not_an_identifier'],
])('answers %s with %s before the first sync', async (id, reason) => {
  const simulator = await startSimulator();
  simulator.fault = () => ({ status: 503 });
  const settings = { ...simulator.settings, ALLOWLISTS: tempFile('allow', '+12025550100') };
  const api = await startService(settings, { waits: false });
  const response = await api.get(`/v1/gate?${new URLSearchParams({ id, onDegraded: 'block' })}`);
  expect([response.status, response.headers.get('x-lookup-reason')]).toEqual([
    reason === 'not_ready' ? 403 : 200,
    reason,
  ]);
});

import { expect, it } from 'vitest';
import { describeWith, tempFile } from '../../support/machine.js';
import { address, seconds, startService, startSimulator } from '../../support/product.js';
import { startRedis } from '../../support/redis.js';

const HIDDEN = '+447700900003';
const onById = (fault) => (route) => (route === 'byId' ? fault : undefined);

async function serving(settings = {}, { quirks, rows, now } = {}) {
  const simulator = await startSimulator(rows, quirks);
  return {
    simulator,
    calls: simulator.calls,
    ...(await startService({ ...simulator.settings, ...settings }, { now })),
  };
}

it.each([1, 2, 3, 4])(
  'asks by-id once for a hit and once for a miss, on generation %i',
  async (generation) => {
    const api = await serving({}, { quirks: { generation, byIdNothing: generation < 3 ? 200 : 404 } });
    for (const source of ['ledger', 'cache']) {
      expect(await api.lookup(HIDDEN)).toMatchObject({ flagged: true, fraudTypes: ['IRSF'], source });
      expect(await api.lookup('192.0.2.1')).toMatchObject({ flagged: false, degraded: false, source });
      expect(await api.lookup('+447700900002')).toMatchObject({ flagged: false, matches: [], source });
    }
    expect((await api.lookup('127.0.0.1')).source).toBe('index');
    expect(api.calls.byId).toBe(3);
  },
);

it('lets callers that wait on one id share one call', async () => {
  const api = await serving();
  api.simulator.fault = onById({ delay: 300 });
  const results = await Promise.all(Array.from({ length: 30 }, () => api.lookup(HIDDEN)));
  expect(results.filter((result) => result.flagged)).toHaveLength(30);
  expect(api.calls.byId).toBe(1);
});

it('gives up at the deadline, and still caches the answer that comes after it', async () => {
  const api = await serving({ FALLBACK_TIMEOUT: '30ms' });
  api.simulator.fault = onById({ delay: 500 });
  expect(await api.lookup(HIDDEN)).toMatchObject({
    flagged: false,
    source: 'index',
    fallbackError: 'timeout',
    degraded: false,
  });
  await expect.poll(() => api.service.ledger.fallback.pending).toBe(0);
  expect(await api.lookup(HIDDEN)).toMatchObject({ flagged: true, source: 'cache' });
});

it('asks in the background where told to, and never where the operator turned it off', async () => {
  const api = await serving();
  expect((await api.lookup(HIDDEN, { fallback: 'background' })).fallbackError).toBe('pending');
  await expect.poll(async () => (await api.lookup(HIDDEN, { fallback: 'background' })).flagged).toBe(true);
  const off = await serving({ FALLBACK: 'off' });
  expect((await off.lookup(HIDDEN, { fallback: 'wait' })).flagged).toBe(false);
  expect(off.calls.byId).toBe(0);
});

it.each([{ status: 500 }, { status: 401 }, { body: 'html' }, { body: 'cut' }])(
  'never caches the failure %j',
  async (fault) => {
    const api = await serving({ STALE_AFTER: '0s' });
    api.simulator.fault = onById(fault);
    expect(await api.lookup(HIDDEN)).toMatchObject({ fallbackError: 'unavailable', degraded: true });
    api.simulator.fault = () => undefined;
    expect(await api.lookup(HIDDEN)).toMatchObject({ flagged: true, source: 'ledger' });
    expect((await api.lookup('desk@bank.example')).degraded).toBe(false);
  },
);

it.each([
  ['covering', false],
  ['exact', true],
])(
  'takes an empty answer as proof only once by-id has found a range around an id: %s',
  async (byId, staysDegraded) => {
    const rows = [{ id: '192.0.2.10-192.0.2.20', onlyById: true }];
    const api = await serving({ STALE_AFTER: '0s' }, { rows, quirks: { byId } });
    const isDegraded = async (id) => (await api.lookup(id)).degraded;
    expect(await api.lookup('192.0.2.1')).toMatchObject({ source: 'ledger', degraded: true });
    expect(await isDegraded('https://bank.example/')).toBe(false);
    await api.lookup('192.0.2.10');
    expect(await isDegraded('192.0.2.1')).toBe(true);
    await api.lookup('192.0.2.15');
    expect(await isDegraded('192.0.2.1')).toBe(staysDegraded);
    expect([await isDegraded('198.51.100.0/24'), await isDegraded('+5491123456789')]).toEqual([true, true]);
  },
);

it('asks no one under auto while the index is fresh and complete, and waits for by-id once it is not', async () => {
  let offset = 0;
  const api = await serving({ FALLBACK: 'auto', SYNC_INTERVAL: '1d' }, { now: () => Date.now() + offset });
  const fresh = await api.lookup(HIDDEN);
  expect([fresh.flagged, fresh.degraded, fresh.fallbackError, api.calls.byId]).toEqual([
    false,
    false,
    undefined,
    0,
  ]);
  expect((await api.status()).fallback.mode).toBe('auto');
  await expect
    .poll(async () => (await api.status()).sync)
    .toSatisfy((sync) => sync.lastSuccessAt >= sync.reconciledAt);
  offset = 11 * 60_000;
  expect(await api.lookup(HIDDEN)).toMatchObject({ flagged: true, source: 'ledger' });
});

it('asks by-id about each identity of a header, up to a few', async () => {
  const api = await serving();
  const header = (count) =>
    Array.from({ length: count }, (_, index) => `<tel:+1202555${1000 + index}>`).join();
  expect(await api.lookup(`${header(1)}, <tel:${HIDDEN}>`)).toMatchObject({ id: HIDDEN, flagged: true });
  expect(await api.lookup(header(200))).toMatchObject({ flagged: false, fallbackError: 'rate_limited' });
  expect(api.calls.byId).toBe(5);
});

it("joins by-id's rows to the index's for a range", async () => {
  const rows = [
    { id: '192.0.2.1', status: 'flagged' },
    { id: '192.0.2.2', onlyById: true },
    { id: '192.0.2.9', onlyById: true },
  ];
  const api = await serving({ ALLOWLISTS: tempFile('allow', '192.0.2.2') }, { rows });
  Object.assign(api.simulator.ledger.rows[0], { status: 'active', onlyById: true });
  expect(await api.lookup('192.0.2.0/29')).toMatchObject({
    flagged: false,
    source: 'ledger',
    matches: [{ status: 'disputed' }, { id: '192.0.2.2' }],
  });
  expect((await api.lookup('192.0.2.0/28')).matches[0]).toMatchObject({ id: '192.0.2.9', status: 'active' });
});

it('never takes a failed sign-in for "nothing found"', async () => {
  const api = await serving();
  api.simulator.revokeTokens();
  api.simulator.fault = (route) => (route === 'signIn' ? { status: 404 } : undefined);
  expect((await api.lookup(HIDDEN)).fallbackError).toBe('unavailable');
});

it('keeps a hit no longer than its row lasts, and a miss no longer than CACHE_MISS_TTL', async () => {
  let offset = 0;
  const rows = [{ id: HIDDEN, onlyById: true, expiryDate: seconds() + 60 }];
  const api = await serving({ CACHE_MISS_TTL: '30s' }, { rows, now: () => Date.now() + offset });
  expect((await api.lookup(HIDDEN)).flagged).toBe(true);
  await api.lookup('192.0.2.1');
  offset = 61_000;
  expect(await api.lookup(HIDDEN)).toMatchObject({ flagged: false, source: 'ledger' });
  expect((await api.lookup('192.0.2.1')).source).toBe('ledger');
});

it('checks that what by-id returns covers what was asked, and is not too broad', async () => {
  const rows = ['192.0.2.0-192.0.2.9', '0.0.0.0-255.255.255.255'].map((id) => ({ id, onlyById: true }));
  const api = await serving({}, { rows, quirks: { byId: 'unrelated' } });
  expect((await api.lookup('192.0.2.9')).reason).toBe('listed');
  expect((await api.lookup('192.0.2.10')).reason).toBe('too_broad');
  expect((await api.lookup(HIDDEN)).reason).toBe('not_listed');
});

it.each([1, 3, 4])(
  "lets the index's dispute win over by-id's active copy, on generation %i",
  async (generation) => {
    const api = await serving({}, { rows: [{ id: HIDDEN, status: 'flagged' }], quirks: { generation } });
    Object.assign(api.simulator.ledger.rows[0], { status: 'active', onlyById: true });
    expect(await api.lookup(HIDDEN)).toMatchObject({
      reason: 'disputed',
      source: 'ledger',
      matches: [{ status: 'disputed' }],
    });
  },
);

it('caches a 400 as an answer about that id, which vouches for nothing', async () => {
  const rows = [{ id: '+12025550100-+12025550199', onlyById: true }];
  const api = await serving({ STALE_AFTER: '0s' }, { rows, quirks: { byIdRefuses: true } });
  await api.lookup('+12025550150');
  for (const source of ['ledger', 'cache']) {
    for (let index = 0; index < 8; index++) {
      const { fallbackError, ...answer } = await api.lookup(`+44770090010${index}`);
      expect([fallbackError, answer]).toMatchObject([undefined, { flagged: false, source, degraded: true }]);
    }
  }
  expect([api.calls.byId, (await api.status()).fallback]).toMatchObject([
    9,
    { breaker: 'closed', error: null },
  ]);
});

it('goes on polling while by-id is told to wait', async () => {
  const api = await serving({ SYNC_INTERVAL: '50ms' });
  api.simulator.fault = onById({ status: 429, headers: { 'Retry-After': '600' } });
  expect((await api.lookup(HIDDEN)).fallbackError).toBe('rate_limited');
  api.simulator.ledger.upload({ id: '192.0.2.1' });
  await expect.poll(async () => (await api.lookup('192.0.2.1')).flagged).toBe(true);
  expect(api.calls.byId).toBe(1);
});

it.each([{ status: 'pondering' }, { status: 'pondering', onlyById: true }])(
  'gives no clean "no" inside a row with %j',
  async (fields) => {
    const api = await serving({ DISPUTED: 'flag' }, { rows: [{ id: '192.0.2.10-192.0.2.20', ...fields }] });
    for (const id of ['192.0.2.15', '192.0.2.0/24']) {
      expect(await api.lookup(id)).toMatchObject({
        flagged: false,
        reason: 'not_listed',
        degraded: true,
        matches: [{ status: 'unclear' }],
      });
    }
    expect(await api.text('/v1/gate?id=192.0.2.15&onDegraded=block')).toBe('block');
    expect((await api.lookup('192.0.2.21')).degraded).toBe(false);
  },
);

it('never asks about what an allowlist holds', async () => {
  const api = await serving({ ALLOWLISTS: tempFile('allow', HIDDEN) });
  expect((await api.lookup(HIDDEN)).reason).toBe('allowlisted');
  expect(api.calls.byId).toBe(0);
});

it('turns away misses past FALLBACK_RATE', async () => {
  const api = await serving({ FALLBACK_RATE: '5' });
  const { results } = await (
    await api.post({ ids: Array.from({ length: 100 }, (_, index) => address(index)) })
  ).json();
  expect(results.filter((result) => result.fallbackError === 'rate_limited')).toHaveLength(95);
  expect(api.calls.byId).toBe(5);
});

it('leaves a failing ledger alone, and comes back to it', async () => {
  const api = await serving();
  api.simulator.fault = onById({ status: 500 });
  for (let index = 0; index < 20; index++) await api.lookup(address(index));
  expect(api.calls.byId).toBe(5);
  expect((await api.status()).fallback).toMatchObject({
    breaker: 'open',
    error: expect.stringContaining('500'),
  });
  api.simulator.fault = () => undefined;
  await expect.poll(async () => (await api.lookup(HIDDEN)).flagged).toBe(true);
});

it.each([true, false])(
  'counts by-id against the daily cap only where it charges: %s',
  async (byIdCharges) => {
    const rows = Array.from({ length: 30 }, (_, index) => ({ id: address(index), onlyById: true }));
    const api = await serving({ FIB_DAILY_TOKENS: '20' }, { rows, quirks: { byIdCharges } });
    // While the first poll runs, it holds the whole of so small a cap in reserve.
    await expect
      .poll(async () => (await api.status()).sync)
      .toSatisfy((sync) => sync.lastSuccessAt > sync.reconciledAt);
    const errors = [];
    for (const { id } of rows) {
      errors.push((await api.lookup(id)).fallbackError);
      await api.service.ledger.meter.audit();
    }
    expect(errors.includes('budget')).toBe(byIdCharges);
    expect(api.simulator.ledger.spent).toBeLessThanOrEqual(20);
    expect((await api.status()).tokens.spentToday).toBe(api.simulator.ledger.spent);
  },
);

it('does not trust an empty answer from by-id while the balance is empty, or ask about a range under a cap', async () => {
  const simulator = await startSimulator(undefined, { byIdCharges: true });
  simulator.ledger.balance = 10;
  const api = await startService({ ...simulator.settings, FIB_DAILY_TOKENS: '5000' });
  simulator.ledger.balance = 0;
  expect(await api.lookup('192.0.2.0/24')).toMatchObject({ fallbackError: 'budget', degraded: true });
  expect(simulator.calls.byId).toBe(0);
  expect(await api.lookup(HIDDEN)).toMatchObject({ fallbackError: 'budget', degraded: true });
});

describeWith(['redis-server'], 'the fallback with Redis', () => {
  async function pair(settings = {}) {
    const redis = await startRedis();
    const first = await serving({ REDIS_URL: redis.url, ...settings });
    return {
      redis,
      first,
      second: await startService({ ...first.simulator.settings, REDIS_URL: redis.url, ...settings }),
    };
  }

  it('makes one call between two instances, also when both ask at once', async () => {
    const { first, second } = await pair();
    first.simulator.fault = onById({ delay: 200 });
    const results = await Promise.all([first.lookup(HIDDEN), second.lookup(HIDDEN)]);
    expect(results.map(({ flagged, source }) => `${flagged} ${source}`).sort()).toEqual([
      'true cache',
      'true ledger',
    ]);
    expect(first.calls.byId).toBe(1);
  });

  it('holds the rate for both instances together', async () => {
    const { first, second } = await pair({ FALLBACK_RATE: '6' });
    const ids = (start) => Array.from({ length: 20 }, (_, index) => address(start + index));
    await Promise.all([first.post({ ids: ids(0) }), second.post({ ids: ids(100) })]);
    expect(first.calls.byId).toBe(6);
  });

  it.each(['SIGSTOP', 'SIGKILL'])('goes on, on the in-process cache, after Redis gets %s', async (signal) => {
    const { redis, first } = await pair({ FALLBACK_TIMEOUT: '1s' });
    redis.child.signal(signal);
    expect(await first.lookup(HIDDEN)).toMatchObject({ flagged: true, source: 'ledger' });
    expect(await first.lookup(HIDDEN)).toMatchObject({ flagged: true, source: 'cache' });
    expect((await first.status()).cache).toMatchObject({ backend: 'redis', connected: false });
  });
});

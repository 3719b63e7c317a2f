import { expect, it } from 'vitest';
import { LedgerClient } from '../../../src/ledger/client/client.js';
import { readRow } from '../../../src/ledger/client/rows.js';
import { signIn } from '../../../src/ledger/client/signature.js';
import { NEVER } from '../../../src/listings/listing.js';
import { readConfig } from '../../../src/settings/config.js';
import { recordingRuntime, startService, startSimulator } from '../../support/product.js';

async function connect(settings = {}) {
  const clock = { now: Date.now() };
  const simulator = await startSimulator(undefined, {}, () => clock.now);
  const config = readConfig({ ...simulator.settings, ...settings });
  return {
    clock,
    simulator,
    client: new LedgerClient(
      config.FIB_URL,
      config,
      recordingRuntime(() => clock.now),
    ),
  };
}

it("signs as the ledger's published test vector does, with either length of key", async () => {
  const { FIB_EMAIL, FIB_PRIVATE_KEY } = (await startSimulator([])).settings;
  for (const key of [FIB_PRIVATE_KEY, FIB_PRIVATE_KEY + 'ab'.repeat(32)]) {
    expect(signIn(FIB_EMAIL, key)).toMatchObject({
      authPublicKeyHex: '7fbedb314a9b0c00caef967ac5cabb982ec45da828a0c58a9aafc854f32422ac',
      signature:
        '57e7115dfb9faa9add2d2ceb321c20db8c1e7f468d2ffc122793fa61e8ed61581580faaeae83a07fe857894bb33defd61c4ba099b981020146fe8d2be00e630a',
    });
  }
});

it('signs in once for many callers, refreshes before the token runs out, and signs in again after a 401', async () => {
  const { clock, simulator, client } = await connect();
  await Promise.all([client.balance(), client.balance(), client.balance()]);
  clock.now += 290_000;
  await client.balance();
  expect(simulator.calls).toMatchObject({ signIn: 1, refresh: 1, balance: 4 });
  simulator.revokeTokens();
  await client.balance();
  expect(simulator.calls).toMatchObject({ signIn: 2, balance: 6 });
});

const list = (client) =>
  client.list({ fraudTypes: [], originations: [], destinations: [], size: 1, mode: 'default' }, {});
const tellToWait = (told) => (route) =>
  route === told ? { status: 429, headers: { 'Retry-After': '30' } } : undefined;

it("waits out the list route's Retry-After on every route, and lets that route go first", async () => {
  const { clock, simulator, client } = await connect();
  simulator.fault = tellToWait('list');
  await expect(list(client)).rejects.toThrow('429');
  simulator.fault = () => undefined;
  clock.now += 29_000;
  await expect(client.balance()).rejects.toThrow('asked us to wait');
  clock.now += 1000;
  await expect(client.balance()).resolves.toBeGreaterThan(0);
  await expect(client.byId('192.0.2.1')).rejects.toThrow('asked us to wait');
  await list(client);
  await expect(client.byId('192.0.2.1')).resolves.toMatchObject({ rows: [] });
});

it("waits out by-id's Retry-After on by-id alone", async () => {
  const { clock, simulator, client } = await connect();
  simulator.fault = tellToWait('byId');
  await expect(client.byId('192.0.2.1')).rejects.toThrow('429');
  clock.now += 29_000;
  await expect(client.byId('192.0.2.1')).rejects.toThrow('asked us to wait');
  expect((await list(client)).rows).toHaveLength(1);
});

it('never follows a redirect with the token', async () => {
  const [{ simulator, client }, other] = [await connect(), await startSimulator([])];
  simulator.fault = (route, url) =>
    route === 'balance' ? { status: 307, headers: { Location: other.url + url.pathname } } : undefined;
  await expect(client.balance()).rejects.toThrow('redirects');
  expect(other.calls.balance).toBe(0);
});

it('bounds a call in time and in size', async () => {
  const large = await connect();
  for (let copy = 0; copy < 20_000; copy++) large.simulator.ledger.upload({ id: '192.0.2.1' });
  await expect(large.client.byId('192.0.2.1')).rejects.toThrow('larger than 4 MiB');
  const { simulator, client } = await connect({ FIB_TIMEOUT: '2s' });
  simulator.fault = () => ({ delay: 60_000 });
  await expect(client.balance()).rejects.toThrow('no whole answer in 2000 ms');
});

it('backs off from a failing ledger, and keeps polling once it is back', async () => {
  const simulator = await startSimulator([]);
  const api = await startService({
    FIB_URL: simulator.url,
    FIB_TOKEN: 'simulator',
    SYNC_INTERVAL: '20ms',
    FALLBACK: 'off',
  });
  simulator.fault = () => ({ status: 503 });
  const waits = () => [...api.log().matchAll(/"retryInMs":(\d+)/g)].map((match) => Number(match[1]));
  await expect.poll(() => Math.max(...waits())).toBeGreaterThan(200);
  expect(waits()[0]).toBeLessThan(50);
  simulator.fault = () => undefined;
  simulator.ledger.upload({ id: '192.0.2.1' });
  await expect.poll(async () => (await api.lookup('192.0.2.1')).flagged).toBe(true);
});

it.each([
  [{ expiryDate: null }, { expiresAt: NEVER }],
  [{ expiryDate: '2031-01-01T00:00:00' }, { expiresAt: 1_924_992_000 }],
  [{ expiryDate: 1_924_992_000_500 }, { expiresAt: 1_924_992_000 }],
  [
    { flagger: 'globex', flagTimestamp: 5, novelty: {} },
    { disputed: false, disputedBy: 'globex' },
  ],
  [
    { fraudStatus: 'FLAGGED', isPremium: true },
    { disputed: true, privileged: true },
  ],
  [
    { fraudType: 'irsf', confidenceIndex: 'high', timestamp: 'soon' },
    { fraudType: 'IRSF', confidence: null, reportedAt: null },
  ],
])('reads a row with %j', (fields, expected) => {
  expect(readRow({ id: '192.0.2.1', fraudStatus: 'Active', ...fields }).listing).toMatchObject(expected);
});

it.each([null, 7, {}, { id: '192.0.2.1', fraudStatus: 'Active', expiryDate: 'soon' }])(
  'says why it cannot read %j',
  (row) => {
    expect(readRow(row).problem).toMatch(/^(the row|id|expiryDate): /);
  },
);

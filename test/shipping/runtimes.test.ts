import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectToSpread, leaderOf } from '../support/fleet.js';
import { BUN, describeWith, NODE_24, run, tempFile } from '../support/machine.js';
import { address, MAIN, seconds, spawnService, startSimulator } from '../support/product.js';
import { startRedis } from '../support/redis.js';

for (const [name, runtime] of Object.entries({
  'this Node': process.execPath,
  'Node 24': NODE_24,
  Bun: BUN,
})) {
  describeWith([runtime, 'redis-server'], `the built service on ${name}`, () => {
    it('reads large lists and pages in threads', async () => {
      const rows = Array.from({ length: 30_000 }, (_, index) => ({
        id: address(index),
        timestamp: seconds() - 100 - index,
      }));
      const simulator = await startSimulator(rows.slice(0, 3000));
      const BLOCKLISTS = tempFile('block', rows.map(({ id }) => id).join('\n'));
      const api = await spawnService(
        { ...simulator.settings, BLOCKLISTS, FIB_PAGE_SIZE: '500' },
        { runtime },
      );
      expect((await api.status()).listings).toMatchObject({ ledger: 3000, local: 30_000 });
      expect((await api.lookup(address(2999))).matches).toHaveLength(2);
      expect(api.child.stdout).not.toContain('"warn"');
    });

    it('syncs, answers on every route, shares with a replica, stops cleanly and restarts from its snapshot', async () => {
      const [simulator, redis] = [await startSimulator(), await startRedis()];
      const settings = {
        ...simulator.settings,
        API_KEYS: 'a:sesame',
        SYNC_INTERVAL: '200ms',
        FALLBACK_TIMEOUT: '10s',
      };
      const lists = { ALLOWLISTS: tempFile('allow', '127.0.0.2'), AUDIT_LOG: '-' };
      const [api, replica] = await Promise.all(
        [1, 2].map(() => spawnService({ ...settings, ...lists, REDIS_URL: redis.url }, { runtime })),
      );
      await leaderOf([api, replica]);
      await expectToSpread(simulator, [api, replica], '2001:db8::7');

      expect(await api.json('/v1/lookup?id=+14155552672')).toMatchObject({
        flagged: true,
        phone: { country: 'US' },
      });
      expect([
        (await api.lookup('+447700900003')).source,
        (await replica.lookup('+447700900003')).source,
      ]).toEqual(['ledger', 'cache']);
      const { results } = await (await api.post({ ids: ['127.0.0.1', '127.0.0.2', 'oops'] })).json();
      expect(results.map((result) => result.reason ?? result.error.code)).toEqual([
        'listed',
        'allowlisted',
        'invalid_identifier',
      ]);
      expect((await api.post({ ids: ['x'.repeat(3 * 2 ** 20)] })).status).toBe(413);
      expect(await api.text('/v1/gate?id=107615702016566')).toBe('block');
      expect(await api.text('/v1/feeds/ip?family=6')).toContain('\n2001:db8::7/128\n');
      expect(await api.text('/metrics')).toContain('fraud_lookup_ready 1');
      expect([(await fetch(api.url)).status, (await fetch(`${api.url}/v1/status`)).status]).toEqual([
        200, 401,
      ]);
      expect(
        (await run(runtime, [MAIN, 'check', '127.0.0.1', '--url', api.url, '--api-key', 'sesame'])).code,
      ).toBe(1);

      simulator.fault = (route) => (route === 'byId' ? { delay: 500 } : undefined);
      const calls = simulator.calls.byId;
      const inFlight = api.lookup('192.0.2.9');
      await expect.poll(() => simulator.calls.byId).toBe(calls + 1);
      expect([await api.child.stop('SIGTERM'), (await inFlight).source]).toEqual([0, 'ledger']);
      expect(api.child.stdout).toContain('"route":"gate","id":"107615702016566"');

      await simulator.close();
      const again = await spawnService({ ...settings, DATA_DIR: join(api.cwd, 'data') }, { runtime });
      expect((await again.lookup('2001:db8::7')).flagged).toBe(true);
    });
  });
}

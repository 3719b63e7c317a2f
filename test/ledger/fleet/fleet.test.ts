import { open } from 'node:fs/promises';
import { expect, it, onTestFinished } from 'vitest';
import { SharedLog } from '../../../src/ledger/fleet/shared-log.js';
import { RedisLink } from '../../../src/ledger/redis/link.js';
import { FIRST_STATE } from '../../../src/ledger/store/state.js';
import { readConfig } from '../../../src/settings/config.js';
import { expectToSpread, leaderOf, roleOf } from '../../support/fleet.js';
import { describeWith, tempDir } from '../../support/machine.js';
import {
  address,
  cli,
  itInProcess,
  recordingRuntime,
  seconds,
  spawnService,
  startService,
  startSimulator,
} from '../../support/product.js';
import { startRedis } from '../../support/redis.js';

const rows = (count) =>
  Array.from({ length: count }, (_, index) => ({
    id: address(index),
    timestamp: seconds() - 500 - (index >> 6),
  }));
const totalOf = (replica) => async () => (await replica.status()).listings.total;

async function fleetOf(count, uploads, settings = {}, startReplica = startService) {
  const [redis, simulator] = [await startRedis(), await startSimulator(uploads)];
  const join = (options, own = {}) =>
    startReplica(
      { ...simulator.settings, REDIS_URL: redis.url, SYNC_INTERVAL: '200ms', ...settings, ...own },
      options,
    );
  return { redis, simulator, join, replicas: await Promise.all(Array.from({ length: count }, () => join())) };
}

describeWith(['redis-server'], 'a fleet', () => {
  it('downloads the ledger once, shares changes, and readies a new replica with the ledger down', async () => {
    const { simulator, replicas, join } = await fleetOf(3, rows(30_000), { RECONCILE_INTERVAL: '1h' });
    for (const replica of replicas) expect(await totalOf(replica)()).toBe(30_000);
    expect(simulator.calls.signIn).toBe(1);
    await expectToSpread(simulator, replicas, '192.0.2.1');

    await simulator.close();
    const newcomer = await join();
    expect(await newcomer.status()).toMatchObject({
      listings: { total: 30_001 },
      sync: { role: 'follower', complete: true },
    });
  });

  it('holds the daily cap as a whole, through a new leader and a flushed Redis', async () => {
    const { redis, simulator, replicas, join } = await fleetOf(2, rows(500), { FIB_DAILY_TOKENS: '300' });
    // History leaves a fifth of the cap, which new reports then take.
    await expect.poll(() => simulator.ledger.spent).toBeGreaterThanOrEqual(240);
    for (let index = 0; index < 100; index++) simulator.ledger.upload({ id: address(1000 + index) });
    for (const replica of replicas)
      await expect.poll(async () => (await replica.status()).tokens.spentToday).toBe(300);
    const first = await leaderOf(replicas);
    const second = replicas.find((replica) => replica !== first);
    await first.close();
    await redis.command('flushall');
    await leaderOf([second]);
    const third = await join();
    await expect.poll(async () => (await third.status()).tokens.spentToday).toBe(300);
    await second.close();
    await leaderOf([third]);
    const calls = simulator.calls.list;
    await expect.poll(() => simulator.calls.list).toBeGreaterThan(calls + 5);
    expect([simulator.ledger.spent, await totalOf(third)()]).toEqual([300, 300]);
  });

  it('replaces a paused leader, which follows once it wakes', async () => {
    const { simulator, replicas } = await fleetOf(2, rows(50), {}, spawnService);
    const paused = await leaderOf(replicas);
    const other = replicas.find((replica) => replica !== paused);
    paused.child.signal('SIGSTOP');
    await expectToSpread(simulator, [other], '192.0.2.1');
    await simulator.close();
    paused.child.signal('SIGCONT');
    expect(await leaderOf(replicas)).toBe(other);
    for (const replica of replicas) await expect.poll(totalOf(replica)).toBe(51);
  });

  itInProcess('passes the lease on from a leader that alone cannot reach the ledger', async () => {
    const { simulator, replicas } = await fleetOf(2, rows(50));
    (await leaderOf(replicas)).service.ledger.client.transport.close();
    await expectToSpread(simulator, replicas, '192.0.2.1');
  });

  it("appends to a follower's snapshot, and does not write it anew", async () => {
    const { simulator, replicas, join } = await fleetOf(1, rows(50));
    const DATA_DIR = tempDir();
    const follower = await join(undefined, { DATA_DIR });
    await expectToSpread(simulator, [follower], '192.0.2.1');
    const file = await open(`${DATA_DIR}/snapshot.bin`);
    onTestFinished(() => file.close());
    for (const id of ['192.0.2.2', '192.0.2.3']) await expectToSpread(simulator, [...replicas, follower], id);
    await follower.close();
    expect((await file.stat()).nlink).toBe(1);
    expect((await cli(['check', '--offline', '192.0.2.3'], { env: { DATA_DIR } })).code).toBe(1);
  });

  it('takes no write from a leader whose lease has passed on', async () => {
    const redis = await startRedis();
    const link = new RedisLink(readConfig({ REDIS_URL: redis.url }), 'a test', recordingRuntime());
    onTestFinished(() => link.close());
    await link.opened;
    const [old, current, reader] = [1, 2, 3].map(() => new SharedLog(link, 'scope'));
    const whole = (revision) => ({ parent: null, revision, state: FIRST_STATE, segments: [] });
    await old.claim(undefined, 'first term');
    expect((await current.claim(undefined, 'second term')).held).toBeUndefined();
    await redis.command('del', await redis.command('keys', '*:lease'));
    await current.claim(undefined, 'second term');
    await current.append(whole('newer'), 'second term');

    expect(await old.append(whole('older'), 'first term')).toBeUndefined();
    const revisions = [];
    for await (const change of reader.read()) revisions.push(change.revision);
    expect(revisions).toEqual(['newer']);
  });

  it('keeps its rows while a new leader with an empty disk has fewer', async () => {
    const {
      redis,
      simulator,
      join,
      replicas: [veteran],
    } = await fleetOf(1, rows(5000), {}, spawnService);
    veteran.child.signal('SIGSTOP');
    await redis.command('flushall');
    simulator.fault = (route, url) =>
      route === 'list' && url.searchParams.has('to') ? { status: 503 } : undefined;
    const novice = await join({ waits: false });
    await expect.poll(totalOf(novice)).toBe(1000);
    veteran.child.signal('SIGCONT');
    await expect.poll(() => roleOf(veteran)).toBe('follower');
    const calls = simulator.calls.list;
    await expect.poll(() => simulator.calls.list).toBeGreaterThan(calls + 4);
    expect(await totalOf(veteran)()).toBe(5000);

    simulator.fault = () => undefined;
    await novice.ready();
    await expectToSpread(simulator, [novice, veteran], '192.0.2.1');
  });
});

describeWith(['redis-server'], 'a fleet left alone', () => {
  const off = (milliseconds) => ({ now: () => Date.now() + milliseconds });

  it.each([3_600_000, -3_600_000])(
    'follows the next leader after one whose clock was off by %i ms',
    async (error) => {
      const { simulator, join } = await fleetOf(0, rows(50), { STALE_AFTER: '3s' });
      const first = await join(off(error));
      const others = [await join(), await join(off(-error))];
      await expectToSpread(simulator, others, '192.0.2.1');
      for (const replica of others) expect((await replica.status()).sync.stale).toBe(false);
      await first.close();
      await expectToSpread(simulator, others, '192.0.2.2');

      await simulator.close();
      for (const replica of others)
        await expect.poll(async () => (await replica.status()).sync.stale).toBe(true);
      expect((await (await join(off(-3_600_000))).status()).sync.stale).toBe(true);
    },
  );

  it('syncs on each replica while Redis is full, says why, leaves nothing half written, and recovers', async () => {
    const { redis, simulator, join } = await fleetOf(0, rows(30_000));
    const used = async () => Number(/used_memory:(\d+)/.exec(await redis.command('info', 'memory'))[1]);
    const empty = await used();
    await redis.command('config', 'set', 'maxmemory', empty + 900_000);
    const replicas = [await join(), await join()];
    await expectToSpread(simulator, replicas, '192.0.2.1');
    for (const replica of replicas) {
      await expect.poll(replica.status).toMatchObject({
        sync: { role: 'alone', complete: true },
        cache: { error: expect.stringMatching(/full/) },
      });
    }
    await expect.poll(() => redis.command('keys', '*:l[eo]*')).toBe('');

    await redis.command('config', 'set', 'maxmemory', 0);
    await leaderOf(replicas);
    await expectToSpread(simulator, replicas, '192.0.2.2');
    for (const replica of replicas) expect((await replica.status()).cache.error).toBeNull();
  });

  it('syncs for itself behind a leader that holds the lease and publishes nothing', async () => {
    const { redis, simulator, replicas, join } = await fleetOf(1, rows(50));
    const lease = await redis.command('keys', '*:lease');
    await replicas[0].close();
    await redis.command('flushall');
    await redis.command('set', lease, 'a stuck leader');
    const newcomer = await join();
    await expectToSpread(simulator, [newcomer], '192.0.2.1');
    expect(await newcomer.status()).toMatchObject({
      sync: { role: 'alone' },
      cache: { error: expect.stringContaining('no whole copy') },
    });
  });
});

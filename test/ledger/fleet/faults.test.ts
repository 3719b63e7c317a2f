import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { expectToSpread, leaderOf, roleOf } from '../../support/fleet.js';
import { describeWith, tempDir } from '../../support/machine.js';
import { address, seconds, spawnService, startSimulator } from '../../support/product.js';
import { startRedis } from '../../support/redis.js';

const HELD = 20_000;
/** Far above the 250 ms deadline, and under the 2 s that a request would wait if it hung on Redis. */
const HUNG_AFTER = 1500;

/** Asks each replica in rotation about held, disputed and unknown addresses, as a load balancer would. */
function steadyLoad(rotation) {
  const tally = { requests: 0, problems: [], slowest: 0 };
  let isRunning = true;
  const ask = async (replica, index) => {
    const id = index % 2 === 0 ? address(index % HELD) : `2001:db8::${(index % 65_536).toString(16)}`;
    const startedAt = performance.now();
    try {
      const response = await fetch(`${replica.url}/v1/lookup?id=${id}`, {
        signal: AbortSignal.timeout(HUNG_AFTER),
      });
      const { flagged } = await response.json();
      if (flagged !== (index % 2 === 0 && index % 10 > 0))
        tally.problems.push(`${id}: ${response.status}, flagged ${flagged}`);
    } catch (error) {
      if (!replica.isKilled) tally.problems.push(`${id}: ${error.cause ?? error}`);
    }
    tally.slowest = Math.max(tally.slowest, performance.now() - startedAt);
  };
  const callers = Array.from({ length: 6 }, async () => {
    while (isRunning) {
      const index = tally.requests++;
      await ask([...rotation][index % rotation.size], index * 7);
      await sleep(10);
    }
  });
  return async () => {
    isRunning = false;
    await Promise.all(callers);
    return tally;
  };
}

describeWith(['redis-server'], 'three replicas under load', () => {
  it('give every verdict right and in time, whatever fails', { timeout: 240_000 }, async ({ annotate }) => {
    const rows = Array.from({ length: HELD }, (_, index) => ({
      id: address(index),
      timestamp: seconds() - 500 - (index >> 6),
      status: index % 10 === 0 ? 'flagged' : 'active',
    }));
    const [redis, simulator] = [await startRedis(), await startSimulator(rows)];
    const settings = {
      ...simulator.settings,
      REDIS_URL: redis.url,
      SYNC_INTERVAL: '300ms',
      RECONCILE_INTERVAL: '20s',
      DRAIN_DELAY: '300ms',
    };
    const launch = async (DATA_DIR = tempDir()) => ({
      ...(await spawnService({ ...settings, DATA_DIR })),
      DATA_DIR,
    });
    const rotation = new Set(await Promise.all([launch(), launch(), launch()]));
    const stopLoad = steadyLoad(rotation);
    let uploads = 0;
    const expectNewRowEverywhere = () => expectToSpread(simulator, rotation, `192.0.2.${++uploads}`);
    const expectOneFleet = () => leaderOf([...rotation]).then(expectNewRowEverywhere);

    const leader = await leaderOf([...rotation]);
    leader.isKilled = rotation.delete(leader);
    await leader.child.stop();
    const killedAt = performance.now();
    await leaderOf([...rotation]);
    const takeover = performance.now() - killedAt;
    rotation.add(await launch());
    await expectOneFleet();

    redis.child.signal('SIGSTOP');
    for (const replica of rotation) await expect.poll(() => roleOf(replica)).toBe('alone');
    await expectNewRowEverywhere();
    redis.child.signal('SIGCONT');
    await expectOneFleet();

    await redis.command('flushall');
    await expectOneFleet();

    await redis.child.stop();
    await expectNewRowEverywhere();
    await redis.start();
    await expectOneFleet();

    simulator.fault = () => ({ delay: 3000, status: 503 });
    for (const [turn, replica] of [...rotation].entries()) {
      rotation.delete(replica);
      expect(await replica.child.stop('SIGTERM')).toBe(0);
      rotation.add(await launch(turn === 0 ? undefined : replica.DATA_DIR));
    }
    simulator.fault = () => undefined;
    await expectOneFleet();

    const { requests, problems, slowest } = await stopLoad();
    expect(problems).toEqual([]);
    expect(requests).toBeGreaterThan(1000);
    for (const replica of rotation) expect((await replica.status()).listings.total).toBe(HELD + uploads);
    await annotate(
      `${requests} requests, the slowest ${Math.round(slowest)} ms; a new leader in ${Math.round(takeover)} ms`,
    );
  });
});

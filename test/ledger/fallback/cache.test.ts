import { describe, expect, it, onTestFinished } from 'vitest';
import { readIdentifier } from '../../../src/identifier/read.js';
import { MemoryCache } from '../../../src/ledger/fallback/cache.js';
import { RedisCache } from '../../../src/ledger/fallback/redis-cache.js';
import { RedisLink } from '../../../src/ledger/redis/link.js';
import { localListing } from '../../../src/listings/listing.js';
import { readConfig } from '../../../src/settings/config.js';
import { describeWith } from '../../support/machine.js';
import { recordingRuntime } from '../../support/product.js';
import { startRedis } from '../../support/redis.js';

const entryFor = (id, until = Date.now() + 60_000) => ({
  until,
  listings: [localListing(readIdentifier(id), 'ledger')],
});

function contract(makeCache) {
  it.each(['+447700900123', '2001:db8::/32', 'a@b.example'])('gives back a hit on %s whole', async (id) => {
    const cache = await makeCache(recordingRuntime());
    const entry = entryFor(id);
    await cache.set(id, entry);
    expect(await cache.get(id)).toEqual(entry);
  });

  it('tells a cached miss from no entry, and keeps the later of two entries', async () => {
    const cache = await makeCache(recordingRuntime());
    await cache.set('192.0.2.1', entryFor('192.0.2.1'));
    await cache.set('192.0.2.1', { ...entryFor('192.0.2.1'), listings: [] });
    expect([(await cache.get('192.0.2.1')).listings, await cache.get('192.0.2.2')]).toEqual([[], undefined]);
  });

  it('has no entry from the moment that it runs out', async () => {
    let now = Date.now();
    const cache = await makeCache(recordingRuntime(() => now));
    await cache.set('192.0.2.1', entryFor('192.0.2.1', now + 60_000));
    await cache.set('192.0.2.2', entryFor('192.0.2.2', now));
    expect(await cache.get('192.0.2.2')).toBeUndefined();
    now += 60_000;
    expect(await cache.get('192.0.2.1')).toBeUndefined();
  });
}

describe('the in-process cache', () => {
  contract((runtime) => new MemoryCache(runtime));

  it('forgets the oldest entries in a flood', () => {
    const cache = new MemoryCache(recordingRuntime());
    for (let index = 0; index < 200_000; index++) cache.set(`id ${index}`, { until: Infinity, listings: [] });
    expect([cache.get('id 0'), cache.get('id 199999')?.listings]).toEqual([undefined, []]);
  });
});

describeWith(['redis-server'], 'the Redis cache', () => {
  async function open(runtime, redis, FIB_URL = 'http://127.0.0.1:1') {
    const link = new RedisLink(
      readConfig({ REDIS_URL: redis.url, REDIS_PREFIX: 'ours', FIB_URL, FIB_TOKEN: 't' }),
      'a test',
      runtime,
    );
    onTestFinished(() => link.close());
    await link.opened;
    return new RedisCache(link, 5000, runtime);
  }

  contract(async (runtime) => open(runtime, await startRedis()));

  it('keeps two ledgers apart under the prefix and the version, and passes over a value that it cannot read', async () => {
    const redis = await startRedis();
    const [ours, theirs] = [
      await open(recordingRuntime(), redis),
      await open(recordingRuntime(), redis, 'http://127.0.0.1:2'),
    ];
    await ours.set('192.0.2.1', entryFor('192.0.2.1'));
    expect(await theirs.get('192.0.2.1')).toBeUndefined();
    const key = await redis.command('keys', '*:id:*');
    expect(key).toMatch(/^ours:v1:\w{12}:id:192\.0\.2\.1$/);
    await redis.command('set', key, '{"until": "soon"');
    expect(await ours.get('192.0.2.1')).toBeUndefined();
  });
});

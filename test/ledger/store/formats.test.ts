// What a released version stored must open in every later one. Never change these fixtures: add new ones.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, it } from 'vitest';
import { readRow } from '../../../src/ledger/client/rows.js';
import { describeWith, ROOT, tempDir } from '../../support/machine.js';
import { startService } from '../../support/product.js';
import { startRedis } from '../../support/redis.js';

const FIXTURES = join(ROOT, 'test/fixtures/format-1');
const fixture = (name) => JSON.parse(readFileSync(join(FIXTURES, name), 'utf8'));
const { settings, now, rows, answers, spentToday } = fixture('expected.json');

async function expectWhole(api) {
  for (const [id, answer] of Object.entries(answers))
    expect(await api.lookup(id, { fallback: 'off' })).toMatchObject(answer);
  await expect
    .poll(api.status)
    .toMatchObject({ listings: { total: rows.length }, tokens: { spentToday }, sync: { complete: true } });
  // Were identities to drift, the next reconcile would hold each row twice.
  const { table } = api.service.ledger.copy.current;
  for (const row of rows) expect(table.find(readRow(row).listing, now / 1000)).toBeDefined();
}

it('opens a snapshot of format 1', async () => {
  const DATA_DIR = tempDir();
  cpSync(join(FIXTURES, 'snapshot.bin'), join(DATA_DIR, 'snapshot.bin'));
  await expectWhole(await startService({ ...settings, DATA_DIR }, { now: () => now }));
});

describeWith(['redis-server'], 'shared state of format 1', () => {
  it('readies a replica, with its spend and its cache', async () => {
    const { url } = await startRedis();
    const redis = new Redis(url);
    for (const [key, dump] of Object.entries(fixture('redis.json')))
      await redis.restore(key, 0, Buffer.from(dump, 'base64'));
    redis.disconnect();
    const api = await startService({ ...settings, REDIS_URL: url }, { now: () => now });
    await expectWhole(api);
    expect(await api.lookup('+447700900003')).toMatchObject({ flagged: true, source: 'cache' });
  });
});

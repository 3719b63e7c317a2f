import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, tempDir, until } from '../../support/machine.js';
import { spawnService, startService, startSimulator } from '../../support/product.js';

async function saved() {
  const simulator = await startSimulator();
  const settings = { ...simulator.settings, DATA_DIR: tempDir(), FALLBACK: 'off', SYNC_INTERVAL: '50ms' };
  const api = await startService(settings);
  const before = await api.status();
  await api.close();
  return { simulator, settings, before, path: join(settings.DATA_DIR, 'snapshot.bin') };
}

it('serves at once after a restart with the ledger down, and then catches up', async () => {
  const { simulator, settings, before, path } = await saved();
  appendFileSync(path, 'the start of a frame that a crash cut short');
  simulator.fault = () => ({ status: 503 });
  const api = await startService(settings, { waits: false });
  expect(await api.status()).toMatchObject({ ready: true, listings: before.listings, tokens: before.tokens });
  expect((await api.lookup('+14155552672')).flagged).toBe(true);

  simulator.ledger.upload({ id: '192.0.2.1' });
  simulator.fault = () => undefined;
  await expect.poll(async () => (await api.lookup('192.0.2.1')).flagged).toBe(true);
  expect(simulator.ledger.spent).toBe(before.tokens.spentToday + 1);
});

const flip = (bytes, at) =>
  Buffer.from(bytes).fill(
    bytes.at(at) ^ 2,
    (bytes.length + at) % bytes.length,
    ((bytes.length + at) % bytes.length) + 1,
  );

it.each([
  ['a flipped bit', (bytes) => flip(bytes, bytes.length >> 1), /damaged/],
  ['a flipped bit at its end', (bytes) => flip(bytes, -1), /damaged/],
  ['a flipped bit in its length', (bytes) => flip(bytes, 17), /damaged/],
  ['its end cut off', (bytes) => bytes.subarray(0, -8), /cut short/],
  ['no content', () => Buffer.alloc(0), /cut short/],
  ['a newer format', (bytes) => flip(bytes, 8), /format 3, from a newer release/],
  ['another ledger', (bytes) => bytes, /from another ledger/],
])('sets aside a snapshot with %s, whole and unserved', async (flaw, spoil, message) => {
  const { simulator, settings, path } = await saved();
  const spoilt = spoil(readFileSync(path));
  writeFileSync(path, spoilt);
  const ledger = flaw === 'another ledger' ? await startSimulator() : simulator;
  ledger.fault = () => ({ status: 503 });
  const api = await startService({ ...settings, ...ledger.settings }, { waits: false });
  expect(await api.status()).toMatchObject({
    ready: false,
    listings: { total: 0 },
    snapshot: { setAside: expect.stringMatching(message) },
  });

  ledger.fault = () => undefined;
  await api.ready();
  await api.close();
  const [aside] = readdirSync(settings.DATA_DIR).filter((name) => name !== 'snapshot.bin');
  expect(readFileSync(join(settings.DATA_DIR, aside)).equals(spoilt)).toBe(true);
  expect(api.log()).toContain(aside);
});

it('saves again after its folder was removed', async () => {
  const { settings, path } = await saved();
  const api = await startService(settings);
  await until(async () => (await api.status()).snapshot.savedAt);
  rmSync(settings.DATA_DIR, { recursive: true });
  await expect.poll(() => readFileSync(path).length).toBeGreaterThan(10_000);
});

describeWith(['root', 'unshare'], 'a disk that takes no writes', () => {
  it.each([
    ['ro', /read-only/],
    ['size=8k', /full|no space/],
  ])('is reported when mounted %s, and lookups go on', async (options, cause) => {
    const simulator = await startSimulator();
    const DATA_DIR = tempDir();
    // The mount exists only inside the service's own namespace.
    const flags = [
      '--mount',
      'sh',
      '-c',
      `mount -t tmpfs -o ${options} tmpfs ${DATA_DIR} && exec "$@"`,
      'sh',
      process.execPath,
    ];
    const api = await spawnService({ ...simulator.settings, DATA_DIR }, { runtime: 'unshare', flags });
    expect((await api.lookup('127.0.0.1')).flagged).toBe(true);
    expect((await api.status()).snapshot.error).toMatch(cause);
    expect(api.child.stdout).toContain('the snapshot cannot be saved');
  });
});

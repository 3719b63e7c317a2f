import { expect, it, onTestFinished, vi } from 'vitest';
import { startService as embed } from '../../../src/index.js';
import { readAnswer } from '../../../src/ledger/client/answer.js';
import { PageReader } from '../../../src/ledger/client/page-reader.js';
import { withFields } from '../../../src/listings/listing.js';
import { listen } from '../../../src/runtime/listen.js';
import { tempDir } from '../../support/machine.js';
import { address, recordingRuntime, seconds, startService, startSimulator } from '../../support/product.js';
import { diesAfter, neverStarts, watchThreads } from '../../support/threads.js';

const rowsOf = (count) =>
  Array.from({ length: count }, (_, n) => ({
    id: address((n * 7919) % count),
    timestamp: seconds() - 100 - n,
  }));

it('gives the same rows in the same order, whichever thread fetches and reads the page', async () => {
  const oddities = [
    { id: '+44 20 7946 0123', fraudStatus: 'Flagged', flagger: 'é', flagTimestamp: 1_900_000_001 },
    { id: '2001:db8::/48', confidenceIndex: 12.3456, assetDefinitionId: 'x#y' },
    { id: 'A@x.example', origination: 'Atlantis', timestamp: null },
    { id: '107615702016566', fraudStatus: 'new' },
    { id: 'oops' },
    { id: '192.0.2.1', timestamp: 1_900_000_000 },
    {},
  ];
  const contributions = rowsOf(1400).map((row, n) => ({
    fraudStatus: 'Active',
    fraudType: 'IRSF',
    ...row,
    ...oddities[n % 7],
  }));
  const body = JSON.stringify({ status: { code: 0 }, data: { contributions } });
  const server = await listen(() => new Response(body), '127.0.0.1', 0);
  const [threads, reader] = [watchThreads(), new PageReader(recordingRuntime())];
  onTestFinished(() => reader.close() ?? server.close(0));

  const plain = ({ rows, ...facts }) => ({
    ...facts,
    rows: rows.map(({ listing, ...row }) => ({ ...row, listing: listing && withFields(listing, {}) })),
  });
  const expected = plain(await readAnswer(Buffer.from(body)));
  expect(expected.rows).toHaveLength(1400);
  const outgoing = {
    url: server.url,
    method: 'GET',
    headers: {},
    body: null,
    timeout: 60_000,
    mostBytes: 2 ** 24,
  };
  for (const _fetcher of ['the serving thread', 'the other'])
    expect(plain((await reader.exchange(outgoing, { controller: new AbortController() })).content)).toEqual(
      expected,
    );
  await expect.poll(() => threads.map(({ threadId }) => threadId)).toEqual([-1]);
});

it.each([
  ['never starts', neverStarts],
  ['dies on its first page', (thread, before) => before === 0 && diesAfter(1, thread)],
  ['dies on a later page', (thread, before) => before < 2 && diesAfter(3, thread)],
])('syncs every row when the thread %s', async (_, fate) => {
  const [simulator, threads] = [await startSimulator(rowsOf(4000)), watchThreads(fate)];
  const api = await startService({ ...simulator.settings, FIB_PAGE_SIZE: '500', SYNC_INTERVAL: '100ms' });
  expect((await api.status()).listings.total).toBe(4000);
  expect(threads.length).toBeGreaterThan(1);
});

it("fetches every page with the host program's own fetch when embedded", async () => {
  const [simulator, threads] = [await startSimulator(rowsOf(3000)), watchThreads()];
  const hosts = vi.spyOn(globalThis, 'fetch');
  onTestFinished(() => hosts.mockRestore());
  const service = await embed({
    ...simulator.settings,
    DATA_DIR: tempDir(),
    FIB_PAGE_SIZE: '500',
    LOG_LEVEL: 'silent',
  });
  await service.ready();
  await service.close();
  const pages = hosts.mock.calls.filter(
    ([url]) => String(url).startsWith(simulator.url) && /[?&]size=/.test(url),
  );
  expect(pages.length).toBeGreaterThanOrEqual(simulator.calls.list);
  expect(threads).not.toEqual([]);
});

it('starts no thread for small pages', async () => {
  const threads = watchThreads();
  const api = await startService((await startSimulator(rowsOf(50))).settings);
  expect([(await api.status()).listings.total, threads]).toEqual([50, []]);
});

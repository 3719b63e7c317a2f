import { renameSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { withFields } from '../../src/listings/listing.js';
import { loadApart } from '../../src/lists/load-apart.js';
import { loadList } from '../../src/lists/load-list.js';
import { listSpecs } from '../../src/lists/spec.js';
import { itInFullRun, ROOT, run, tempDir, tempFile } from '../support/machine.js';
import { address, recordingRuntime, spawnService, startService } from '../support/product.js';
import { diesAfter, neverStarts, watchThreads } from '../support/threads.js';

const ids = (count) =>
  Array.from({ length: count }, (_, n) => {
    const mixed = (n * 7919) % count;
    return [
      `${address(4 * mixed)}/30`,
      `+4420794${10_000 + mixed}`,
      `2001:db8::${mixed}`,
      `u${mixed}@x.example`,
    ][n % 4];
  });
const PLAIN = [...ids(9000).map((id) => `${id} # déjà vu €€€`), 'oops'].join('\r\n');
const CSV = `id,note\n${ids(9000)
  .map((id) => `${id},"€€€, ""so""\nsaid"`)
  .join('\n')}`;
const large = (id) => `${PLAIN}\n${id}`;

async function contentOf({ table, ...facts }) {
  const listings = [];
  await table.forEach(0, (listing) => listings.push(withFields(listing, {})));
  return {
    facts,
    listings: JSON.stringify(listings, (_, value) => (typeof value === 'bigint' ? `${value}` : value)),
  };
}

it.each([
  ['plain', Buffer.from(PLAIN)],
  ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['CSV', Buffer.from(CSV)],
  ['JSON', Buffer.from(JSON.stringify(ids(9000).map((id) => ({ id, seen: 'now' }))))],
  ['gzip', gzipSync(PLAIN, { level: 0 })],
])(
  'reads a large %s list in a thread, from a file or a download, as it does without one',
  async (_, bytes) => {
    const [path, threads] = [tempFile('list', bytes), watchThreads()];
    const [spec] = listSpecs({ BLOCKLISTS: [path], ALLOWLISTS: [] }, { lists: {} });
    const expected = await contentOf(await loadList(bytes, spec, 0));
    expect(expected.facts.entries).toBe(9000);
    for (const given of [path, bytes])
      expect(await contentOf(await loadApart(given, spec, recordingRuntime()))).toEqual(expected);
    expect(threads.map(({ threadId }) => threadId)).toEqual([-1, -1]);
  },
);

it.each(['192.0.2.2', '192.0.2.'])(
  'takes no half-written %s from a file that is rewritten while its thread starts',
  async (half) => {
    const path = tempFile('list', large('192.0.2.1'));
    const [spec] = listSpecs({ BLOCKLISTS: [path], ALLOWLISTS: [] }, { lists: {} });
    watchThreads((thread) => {
      writeFileSync(path, half);
      thread.once('message', () => setTimeout(() => writeFileSync(path, large('192.0.2.2')), 100));
    });
    expect((await loadApart(path, spec, recordingRuntime())).entries).toBe(9001);
  },
);

it('starts no thread for a small list', async () => {
  const threads = watchThreads();
  const api = await startService({ BLOCKLISTS: tempFile('list', ids(1000).join('\n')) });
  expect([(await api.status()).listings.total, threads]).toEqual([1000, []]);
});

it('keeps the last good content when the thread dies, and tries again', async () => {
  const path = tempFile('list', '192.0.2.1');
  const api = await startService({ BLOCKLISTS: path });
  let isDoomed = true;
  watchThreads((thread) => isDoomed && diesAfter(1, thread));
  writeFileSync(path, large('192.0.2.2'));
  await expect.poll(async () => (await api.status()).lists[0].error).toMatch(/thread that read it has ended/);
  expect((await api.lookup('192.0.2.1')).flagged).toBe(true);
  isDoomed = false;
  await expect.poll(async () => (await api.lookup('192.0.2.2')).flagged).toBe(true);
});

it('stops loading when the service closes', async () => {
  const rules = (count) =>
    JSON.stringify({
      lists: { own, ...Object.fromEntries(ids(count).map((_, n) => [`l${n}`, { source }])) },
    });
  const [own, source] = [{ source: tempFile('own', '192.0.2.1') }, tempFile('list', large(''))];
  const RULES_FILE = tempFile('rules.yaml', rules(0));
  const api = await startService({ RULES_FILE });
  const threads = watchThreads(() => void api.close());
  writeFileSync(RULES_FILE, rules(4));
  await expect.poll(api.log).toContain('the service is stopping');
  expect([threads.length, api.log().includes('loaded the rules')]).toEqual([1, false]);
});

it('reads the list itself where no thread starts, and says so', async () => {
  watchThreads(neverStarts);
  const api = await startService({ BLOCKLISTS: tempFile('list', large('192.0.2.2')) });
  expect((await api.lookup('192.0.2.2')).flagged).toBe(true);
  expect(api.log()).toContain('a list is read on the serving thread');
});

itInFullRun('loads a large list under a limit on address space', async () => {
  // Embedded, since Node's own HTTP code needs more than this.
  const program = tempFile(
    'program.mjs',
    `const { startService } = await import('${ROOT}/dist/index.js');
    const service = await startService(process.env);
    console.log((await service.lookup('192.0.2.1')).reason);
    await service.close();`,
  );
  const command = `ulimit -v 1500000; exec ${process.execPath} ${program}`;
  const env = { BLOCKLISTS: tempFile('list', large('192.0.2.1')), MALLOC_ARENA_MAX: '2' };
  expect(await run('sh', ['-c', command], { cwd: tempDir(), env })).toMatchObject({
    stdout: 'listed\n',
    stderr: expect.stringContaining('address space is limited'),
  });
});

itInFullRun('loses no entry and no request when the thread runs out of memory', async () => {
  const path = tempFile('list', large('192.0.2.1'));
  const api = await spawnService(
    { BLOCKLISTS: path },
    { runtime: process.execPath, flags: ['--max-old-space-size=64'] },
  );
  renameSync(tempFile('list', `[${'{"ip":"192.0.2.2","a":[[],[],[],{}]},'.repeat(600_000)}{}]`), path);
  let error = null;
  for (; error === null; { error } = (await api.status()).lists[0])
    expect((await api.lookup('192.0.2.1')).flagged).toBe(true);
  expect(error).toMatch(/thread that read it has ended.*memory/);
  expect((await api.lookup('192.0.2.1')).flagged).toBe(true);
});

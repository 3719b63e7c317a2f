// Batches against clients that misbehave.
import { once } from 'node:events';
import { connect } from 'node:net';
import { finished } from 'node:stream/promises';
import { expect, it, onTestFinished } from 'vitest';
import { itInFullRun, tempFile } from '../support/machine.js';
import { address, spawnService, startService, startSimulator } from '../support/product.js';

const addresses = (count) => Array.from({ length: count }, (_, index) => address(2 * index));
const crowded = () => ({ BLOCKLISTS: tempFile('block', addresses(20_000).join('\n')) });
/** Its answer is about 20 MB. */
const WIDE = { ids: Array(2000).fill('198.18.0.0/24') };
/** It takes minutes, since no listing settles any of its ranges. */
const ENDLESS = { ids: Array(10_000).fill('0.0.0.0/0'), fraudType: 'none', brief: true };

function send(api, head, body = '') {
  const socket = connect(Number(new URL(api.url).port), '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => socket.destroy());
  socket.write(`POST /v1/lookup HTTP/1.1\r\nHost: x\r\n${head}\r\n\r\n${body}`);
  return socket;
}

const sendBatch = (api, batch, head = '') =>
  send(api, `${head}Content-Length: ${JSON.stringify(batch).length}`, JSON.stringify(batch));
const verdictsOf = async (api) =>
  Number(/verdicts_total\{[^}]*filtered"\} (\d+)/.exec(await api.text('/metrics'))?.[1] ?? 0);

itInFullRun(
  'stays within a small heap, and goes on answering, while clients never read their answers',
  async () => {
    const api = await spawnService(crowded(), { flags: ['--max-old-space-size=128'] });
    const sockets = [];
    const statuses = [];
    const sendAndStall = async () => {
      const socket = sendBatch(api, WIDE, 'Connection: close\r\n');
      sockets.push(socket);
      await once(socket, 'readable');
      statuses.push(String(socket.read(12)).slice(9));
      expect((await api.post({ ids: [address(0)] })).status).toBe(200);
    };
    for (let client = 0; client < 15; client++) await sendAndStall();
    // On a slow machine, each of those is cut off before the next needs its room.
    await Promise.all(Array.from({ length: 5 }, sendAndStall));
    expect(new Set(statuses)).toEqual(new Set(['200', '429']));

    // Their room is taken back once it is needed.
    let whole = '';
    const fullResults = async () => {
      whole = await (await api.post(WIDE)).text();
      return JSON.parse(whole).results?.filter(({ matches }) => matches.length === 50).length;
    };
    await expect.poll(fullResults, { interval: 300 }).toBe(2000);

    // Beside that answer, there was room to keep two of theirs at most.
    await Promise.all(sockets.map((socket) => finished(socket.resume()).catch(() => undefined)));
    expect(sockets.filter(({ bytesRead }) => bytesRead >= whole.length).length).toBeLessThanOrEqual(2);
    expect(api.child.stderr).toBe('');
    expect(api.child.stdout).toMatch(/^(\{.*\n)+$/);
  },
);

it.each(['Transfer-Encoding: chunked', 'Content-Length: 2000000'])(
  'lets no idle upload with %s take room from others',
  async (head) => {
    const api = await startService(crowded());
    const idle = Array.from({ length: 40 }, () => send(api, head, '1\r\n{\r\n'));
    await Promise.all(idle.map((socket) => once(socket, 'connect')));
    await api.status();
    expect((await api.post(WIDE)).status).toBe(200);
  },
);

it('cuts off an upload that stands still, once its room is needed', async () => {
  const api = await startService(crowded());
  const answers = Array.from({ length: 6 }, () =>
    once(send(api, 'Content-Length: 2000000', ' '.repeat(1_900_000)), 'data'),
  );
  await expect.poll(async () => (await api.post(WIDE)).status).toBe(429);
  await expect.poll(async () => (await api.post(WIDE)).status, { interval: 300 }).toBe(200);
  expect(String(await Promise.race(answers))).toMatch(/^HTTP\/1.1 429/);
});

it('counts small uploads that stop short of their end', async () => {
  const api = await startService(crowded());
  const answers = Array.from({ length: 300 }, () =>
    once(send(api, 'Content-Length: 65000', ' '.repeat(64_000)), 'data'),
  );
  expect(String(await Promise.race(answers))).toMatch(/^HTTP\/1.1 429/);
});

it('stops a batch whose client has hung up', async () => {
  const api = await startService(crowded());
  const socket = sendBatch(api, ENDLESS);
  await expect.poll(() => verdictsOf(api)).toBeGreaterThan(0);
  socket.destroy();
  await expect.poll(() => api.text('/metrics')).toContain('refusals_total{code="abandoned"} 1');
  expect(await verdictsOf(api)).toBeLessThan(ENDLESS.ids.length);
});

itInFullRun('lets no batch outlive SIGTERM', async () => {
  const api = await spawnService(crowded());
  for (let client = 0; client < 10; client++) sendBatch(api, ENDLESS);
  await expect.poll(() => verdictsOf(api)).toBeGreaterThan(0);
  expect(await api.child.stop('SIGTERM')).toBe(0);
});

it("counts by-id's answers against the size of the answer", async () => {
  const rows = Array.from({ length: 60 }, (_, peer) => ({
    id: '192.0.2.1',
    peerId: `peer ${peer}`,
    onlyById: true,
  }));
  const simulator = await startSimulator(rows);
  simulator.fault = (route) => (route === 'byId' ? { delay: 500 } : undefined);
  const api = await startService(simulator.settings);
  expect((await (await api.post({ ids: Array(3000).fill('192.0.2.1') })).json()).error.code).toBe(
    'answer_too_large',
  );
});

it('refuses a body of more values than can be parsed without a stall', async () => {
  const api = await startService({ BLOCKLISTS: tempFile('block', '192.0.2.1') });
  const response = await api.post({ ids: [], notes: Array(500_000).fill({}) });
  expect([response.status, (await response.json()).error.code]).toEqual([413, 'too_many_ids']);
  expect((await api.post({ ids: ['\\",'.repeat(30_000)] })).status).toBe(200);
});

it('obeys the query of a batch, and its fallback=off whatever the body says', async () => {
  const simulator = await startSimulator();
  const api = await startService(simulator.settings);
  const post = async (query, body) =>
    (await api.json(`/v1/lookup?${query}`, { method: 'POST', body: JSON.stringify(body) })).results;
  expect(await post('fallback=off&region=GB', { ids: ['07700900003'], fallback: 'wait' })).toMatchObject([
    { id: '+447700900003', source: 'index' },
  ]);
  expect(simulator.calls.byId).toBe(0);
  expect(await post('region=FR', { ids: ['07700900003'], region: 'GB' })).toMatchObject([
    { flagged: true, source: 'ledger' },
  ]);
});

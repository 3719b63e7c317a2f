import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createClient } from '../../src/index.js';
import { freePort, ROOT, tempDir, tempFile } from '../support/machine.js';
import { cli, itInProcess, spawnService } from '../support/product.js';
import { asDesk, LISTED, startDesk } from '../support/records.js';

const noDatabase = async () => ({
  FRAUD_DB_URL: `postgres://test:sesame@127.0.0.1:${await freePort()}/none`,
});

it('keeps nothing, and has no such routes, unless it is asked to', async () => {
  const DATA_DIR = tempDir();
  const off = await startDesk({ DATA_DIR, HISTORY_FOR: '', ADMIN_KEYS: '' });
  expect([await off.gate({ caller: LISTED }), (await off.get('/v1/decisions')).status]).toEqual([
    'block',
    404,
  ]);
  await off.close();
  expect(readdirSync(DATA_DIR)).toEqual([]);

  const overridesOnly = await startDesk({ HISTORY_FOR: '' });
  await overridesOnly.gate({ caller: LISTED });
  expect(await overridesOnly.found({})).toEqual([]);
});

it('lets only an admin in, who may also use every other route', async () => {
  const desk = await startDesk();
  const open = await startDesk({ API_KEYS: '' });
  for (const [method, path] of [
    ['GET', 'decisions'],
    ['GET', 'decisions/a'],
    ['GET', 'decision-counts'],
    ['GET', 'overrides'],
    ['POST', 'overrides'],
    ['DELETE', 'overrides/a'],
  ])
    expect([
      (await desk.get(`/v1/${path}`, { method })).status,
      (await open.get(`/v1/${path}`, { method })).status,
    ]).toEqual([403, 401]);
  expect([(await desk.admin('/v1/status')).status, await open.gate({ caller: LISTED })]).toEqual([
    200,
    'block',
  ]);
});

it.each([
  [{ id: '0.0.0.0/1' }, 'too_broad'],
  [{ id: '2000::/4', action: 'block' }, 'too_broad'],
  [{ id: '+440000000000-+449999999999' }, 'too_broad'],
  [{ id: 'nobody' }, 'invalid_identifier'],
  [{ id: LISTED, note: ' ' }, 'invalid_request'],
  [{ id: LISTED, for: 'a week' }, 'invalid_request'],
  [{ id: LISTED, until: '7d' }, 'invalid_request'],
])('refuses the override %j', async (body, code) => {
  const desk = await startDesk();
  expect(await desk.override(body)).toMatchObject({ status: 400, error: { code } });
  expect((await desk.read('/v1/overrides', { all: true })).overrides).toEqual([]);
});

it.each([
  ['02079460999', ['020 7946 0999', '+442079460999', 'tel:02079460999']],
  ['+442079460999', ['02079460999']],
  ['sip:1234@pbx.example', ['1234']],
  ['"Bank" <sip:bank@x.example>', ['BANK', 'sip:bank@x.example']],
  [`<sip:${LISTED}@x.example>, <tel:+44-7400-123457>`, ['07400 123457']],
])('finds the party %s with no region given', async (callee, spellings) => {
  const desk = await startDesk({
    RULES_FILE: tempFile('rules.yaml', 'policies: { uk: { keys: [sbc], region: GB } }'),
  });
  await desk.gate({ source: '192.0.2.1', callee, ref: 'one' });
  for (const id of spellings) expect([id, await desk.found({ id })]).toEqual([id, ['one']]);
});

it('says when overrides stop acting because the settings or the database changed', async () => {
  const DATA_DIR = tempDir();
  cpSync(join(ROOT, 'test/fixtures/records-format-1/overrides.json'), join(DATA_DIR, 'overrides.json'));
  const off = await startDesk({ DATA_DIR, HISTORY_FOR: '', ADMIN_KEYS: '' });
  expect((await off.status()).warnings).toEqual([expect.stringContaining('do not act')]);
  const [warning] = (await (await startDesk({ DATA_DIR })).status()).warnings;
  expect(readFileSync(join(DATA_DIR, /overrides\.json\S+/.exec(warning)[0]), 'utf8')).toContain('ticket 7');
});

it('refuses an override that other replicas would not hear of', async () => {
  const desk = await startDesk({ REDIS_URL: `redis://127.0.0.1:${await freePort()}` });
  expect(await desk.override({ id: LISTED })).toMatchObject({
    status: 409,
    error: { code: 'no_shared_database', message: expect.stringContaining('FRAUD_DB_URL') },
  });
});

it('acts on the copy of format 1 while the database is down, and fails a write clearly', async () => {
  const DATA_DIR = tempDir();
  cpSync(join(ROOT, 'test/fixtures/records-format-1/overrides.json'), join(DATA_DIR, 'overrides.json'));
  const desk = await startDesk({ DATA_DIR, ...(await noDatabase()) });
  expect(await desk.screen({ caller: LISTED })).toMatchObject({ decision: 'allow', degraded: false });
  expect(await desk.override({ id: '192.0.2.1' })).toMatchObject({
    status: 503,
    error: { code: 'database_unavailable' },
  });
  expect(await desk.gate({ source: '192.0.2.1' })).toBe('block');
  const status = await desk.status();
  expect(status.records).toMatchObject({ error: expect.stringContaining('ECONNREFUSED'), pending: 1 });
  expect(JSON.stringify(status) + desk.log()).not.toContain('sesame');
});

it('never calls a number clean while it has no way to know the overrides', async () => {
  const DATA_DIR = tempDir();
  writeFileSync(join(DATA_DIR, 'overrides.json'), '{"format":1,"overri');
  writeFileSync(join(DATA_DIR, 'records.sqlite'), 'no database'.repeat(1000));
  const desk = await startDesk({ DATA_DIR });
  expect(await desk.lookup('198.51.100.1')).toMatchObject({ flagged: false, degraded: true });
  expect(desk.log()).toMatch(/saved copy of the overrides is not used.*not a database/s);
});

itInProcess('counts what a full buffer loses', async () => {
  const desk = await startDesk(await noDatabase());
  const query = `caller=${encodeURIComponent(LISTED)}${`&callee=${'x'.repeat(250)}`.repeat(50)}`;
  for (let call = 0; call < 1100; call++)
    await desk.service.app.request(`/v1/gate?${query}`, { headers: { 'X-Api-Key': 'switch' } });
  const { pending, lost } = (await desk.status()).records;
  expect([pending + lost, lost > 0]).toEqual([1100, true]);
  expect(desk.log()).toContain('the history is losing decisions');
});

it('says when the copy cannot be saved', async () => {
  const DATA_DIR = tempDir();
  mkdirSync(join(DATA_DIR, 'overrides.json'));
  const desk = await startDesk({ DATA_DIR });
  expect((await desk.override({ id: LISTED })).status).toBe(201);
  expect((await desk.status()).records.error).toContain('cannot be saved');
});

it("lets the demo's own page write with no key, and no other site's", async () => {
  const demo = asDesk(await spawnService({}, { args: ['demo'] }));
  const post = (headers) =>
    new Promise((resolve) =>
      request(`${demo.url}/v1/overrides`, { method: 'POST', headers }, (answer) =>
        resolve(answer.resume().statusCode),
      ).end(JSON.stringify({ id: LISTED, action: 'block', note: 'a test' })),
    );
  for (const headers of [
    { Origin: 'https://other.example' },
    { Origin: 'null' },
    { Origin: 'http://127.0.0.1:1', 'Sec-Fetch-Site': 'same-site' },
    { Host: 'rebound.example', Origin: 'http://rebound.example', 'Sec-Fetch-Site': 'same-origin' },
  ])
    expect([headers, await post(headers)]).toEqual([headers, 403]);
  expect(await post({ Origin: demo.url, 'Sec-Fetch-Site': 'same-origin' })).toBe(201);
  await demo.child.stop('SIGTERM');
  expect(readdirSync(demo.cwd)).toEqual([]);
});

it('serves the typed client', async () => {
  const client = createClient({ url: (await startDesk()).url, apiKey: 'desk', timeout: 10_000 });
  const { decisionId } = await client.screen({ caller: LISTED, ref: 'one' });
  expect((await client.decisions({ id: LISTED })).decisions).toEqual([await client.decision(decisionId)]);
  const made = await client.createOverride({
    id: LISTED,
    action: 'allow',
    note: 'a test',
    for: '7d',
    decisionId,
  });
  expect(await client.overrides()).toEqual({ overrides: [made], next: null });
  expect(await client.endOverride(made.overrideId)).toMatchObject({ decisionId, endedBy: 'support' });
  await expect(client.endOverride('none')).rejects.toMatchObject({ code: 'not_found' });
});

it('serves the commands, offline too', async () => {
  const DATA_DIR = tempDir();
  const desk = await startDesk({ DATA_DIR });
  const command = (...args) => cli([...args, '--url', desk.url, '--api-key', 'desk']);
  const { decisionId } = await desk.screen({ caller: LISTED, ref: 'one\u001b[2J' });
  for (const { stdout } of await Promise.all([command('history', LISTED), command('history', decisionId)])) {
    expect(stdout).toMatch(/blocked: listed.*caller \+442079460123 .*IRSF, in own\.txt/s);
    expect(stdout).not.toContain('\u001b');
  }
  const { overrideId } = JSON.parse(
    (await command('block', '198.51.100.1', '--for', '1h', '--note', 'scans us', '--json')).stdout,
  );
  const offline = await cli(['check', '198.51.100.1', '--offline'], {
    env: { DATA_DIR, ADMIN_KEYS: 'a:b', BLOCKLISTS: '/dev/null' },
  });
  expect(offline.code, offline.stderr).toBe(1);
  expect((await command('allow', LISTED)).stdout).toContain(`allow ${LISTED}, for good, by support`);
  expect((await command('overrides', '--end', overrideId)).stdout).toMatch(
    /block 198\.51\.100\.1, ended by support.*scans us/,
  );
  expect((await command('overrides')).stdout.trim().split('\n')).toHaveLength(1);
  expect(await cli(['overrides', '--url', desk.url, '--api-key', 'switch'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('ADMIN_KEYS'),
  });
});

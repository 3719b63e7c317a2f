import { once } from 'node:events';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { createService } from '../../src/service.js';
import { readConfig } from '../../src/settings/config.js';
import { BUN, describeWith, tempDir, tempFile } from '../support/machine.js';
import { cli, recordingRuntime, spawnService, startService, startSimulator } from '../support/product.js';

/** A web server whose `answer` a test may change. */
async function publisher(answer) {
  const site = { answer, requests: [] };
  const server = createServer((request, response) => {
    site.requests.push(request);
    site.answer(response, request);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  site.close = () => void server.close().closeAllConnections();
  onTestFinished(site.close);
  return Object.assign(site, { url: `http://127.0.0.1:${server.address().port}` });
}

const sends =
  (body, headers = {}, status = 200) =>
  (response) =>
    response.writeHead(status, headers).end(body);
const GOOD = '192.0.2.1\n192.0.2.2\n192.0.2.3\n';
const rulesFor = (rule) => ({
  RULES_FILE: tempFile('rules.yaml', JSON.stringify({ lists: { drop: { every: '50ms', ...rule } } })),
});
const listOf = (api) => async () => (await api.status()).lists[0];
const flagged =
  (api, id = '192.0.2.1') =>
  async () =>
    (await api.lookup(id)).flagged;

it('starts at once, is degraded until the first fetch, and then asks only whether the list has changed', async () => {
  const site = await publisher(sends('', {}, 503));
  const simulator = await startSimulator();
  const api = await startService({ ...simulator.settings, ...rulesFor({ source: site.url }) });
  await expect
    .poll(listOf(api))
    .toMatchObject({ error: 'the server answered 503', ageSeconds: null, overdue: true });
  expect(await api.lookup('desk@bank.example')).toMatchObject({ source: 'ledger', degraded: true });
  expect(await api.text('/metrics')).toContain('list_overdue{list="drop",role="block"} 1');

  const validators = { ETag: '"1"', 'Last-Modified': 'Mon, 05 Jan 2026 10:00:00 GMT' };
  site.answer = (response, { headers }) =>
    (headers['if-none-match'] ? sends('', {}, 304) : sends(gzipSync(GOOD), validators))(response);
  await expect
    .poll(() => site.requests.at(-1).headers['if-modified-since'])
    .toBe(validators['Last-Modified']);
  expect(await api.lookup('192.0.2.1')).toMatchObject({ flagged: true, matches: [{ list: 'drop' }] });
  expect([(await api.lookup('192.0.2.9')).degraded, (await listOf(api)()).error]).toEqual([false, null]);

  site.answer = sends(gzipSync(gzipSync('192.0.2.9')), { 'Content-Encoding': 'gzip' });
  await expect.poll(flagged(api, '192.0.2.9')).toBe(true);
});

it.each([
  ['an error', sends(GOOD, {}, 500), /answered 500/],
  ['an empty answer', sends(''), /empty/],
  ['only comments', sends('# nothing'), /no entries/],
  ['a part', sends('192.0.2.9', {}, 206), /answered 206/],
  [
    'a body cut short',
    (response) =>
      response.writeHead(200, { 'Content-Length': 99 }).write('192.0.2.9\n', () => response.destroy()),
    /failed/,
  ],
  ['a body with no end mark', ({ socket }) => socket.end('HTTP/1.0 200 OK\r\n\r\n192.0.2.9'), /mid-line/],
  [
    'JSON lines with no end mark',
    ({ socket }) => socket.end('HTTP/1.0 200 OK\r\n\r\n{"ip":"192.0.2.9"}\n{"ip":"19'),
    /mid-line/,
  ],
  ['a gzip cut short', sends(gzipSync(GOOD).subarray(0, -4), { 'Content-Encoding': 'gzip' }), /cut short/],
  ['a body that never ends', (response) => response.write('192.0.2.9\n'), /no whole answer in 0.5 s/],
  ['too much', sends(Buffer.alloc(2e6, '\n')), /larger than 1 MB/],
  ['an error page', sends('Too many requests. Read\nhttps://x.example/limits'), /cannot be read/],
  ['a sentence that starts with our address', sends('192.0.2.9 is over its limit\n'), /error message/],
  ['a sentence that ends with our address', sends('Too many requests, 192.0.2.9'), /error message/],
  ['a sentence that reads as a rule', sends('deny 192.0.2.9 too many requests'), /error message/],
  ['another kind', sends('https://x.example/limits'), /url entries in place of ip/],
  ['a loop', sends('', { Location: '/' }, 302), /more than 5 times/],
  ['a file', sends('', { Location: 'file:///etc/hosts' }, 302), /no HTTPS/],
])('keeps its list, in memory and on disk, through %s', async (_, answer, cause) => {
  const site = await publisher(sends(GOOD));
  const settings = {
    DATA_DIR: tempDir(),
    ...rulesFor({ source: site.url, timeout: '500ms', maxMegabytes: 1 }),
  };
  const api = await startService(settings);
  await expect.poll(flagged(api)).toBe(true);
  site.answer = answer;
  await expect.poll(listOf(api)).toMatchObject({ entries: 3, error: expect.stringMatching(cause) });
  await api.close();
  site.close();
  expect(await (await startService(settings)).lookup('192.0.2.1')).toMatchObject({ flagged: true });
});

it.each([
  '# The only one left\n192.0.2.9 # from a bad trunk\n',
  'ip,note\n192.0.2.9,from a bad trunk\n',
  '[{"ip":"192.0.2.9","note":"from a bad trunk"}]',
  'deny 192.0.2.9;\n',
])('takes a list that has shrunk to one entry: %j', async (body) => {
  const site = await publisher(sends(GOOD));
  const api = await startService(rulesFor({ source: site.url }));
  await expect.poll(flagged(api)).toBe(true);
  site.answer = sends(body);
  await expect.poll(listOf(api)).toMatchObject({ entries: 1, error: null });
  expect((await api.lookup('192.0.2.9')).flagged).toBe(true);
});

it.each([
  ['# nothing', /^FAIL +drop: it has no entries/m],
  ['192.0.2.9 is over its limit', /^FAIL +drop: .*error message/m],
])('fails doctor for a download that the service refuses: %j', async (body, line) => {
  const site = await publisher(sends(body));
  expect(await cli(['doctor'], { env: rulesFor({ source: site.url }) })).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(line),
  });
});

it('takes a shorter JSON document from a server that marks no end', async () => {
  const site = await publisher(sends(GOOD));
  const api = await startService(rulesFor({ source: site.url }));
  await expect.poll(flagged(api)).toBe(true);
  site.answer = ({ socket }) => socket.end('HTTP/1.0 200 OK\r\n\r\n[\n{"ip":"192.0.2.9"}\n]');
  await expect.poll(flagged(api, '192.0.2.9')).toBe(true);
});

it('fetches nothing at a restart with a fresh copy, reads that offline, and fetches again where it is damaged', async () => {
  const site = await publisher(sends(GOOD));
  const env = { DATA_DIR: tempDir(), BLOCKLISTS: `${site.url}/a.txt` };
  const first = await startService(env);
  await expect.poll(() => readdirSync(env.DATA_DIR, { recursive: true }).join()).toMatch(/\.list$/);
  await first.close();
  await (await startService(env)).close();
  expect([(await cli(['check', '--offline', '192.0.2.1'], { env })).code, site.requests.length]).toEqual([
    1, 1,
  ]);

  const folder = join(env.DATA_DIR, 'lists');
  writeFileSync(join(folder, readdirSync(folder)[0]), '9', { flag: 'a' });
  const again = await startService(env);
  await expect.poll(flagged(again)).toBe(true);
  expect([site.requests.length, again.log()]).toEqual([
    2,
    expect.stringContaining('is not used: it is damaged'),
  ]);
});

it('has saved the download in use by the time that it is closed', async () => {
  const site = await publisher(sends(GOOD));
  const DATA_DIR = tempDir();
  const config = readConfig({ DATA_DIR, BLOCKLISTS: site.url });
  const service = await createService(config, recordingRuntime());
  service.start();
  while ((await service.status()).lists[0].entries === 0) await nextTurn();
  await service.close();
  expect(readdirSync(DATA_DIR, { recursive: true })).toEqual(['lists', expect.stringMatching(/\.list$/)]);
});

it('opens a saved copy of format 1', async () => {
  const DATA_DIR = tempDir();
  cpSync(join(import.meta.dirname, '../fixtures/list-format-1'), join(DATA_DIR, 'lists'), {
    recursive: true,
  });
  const env = { DATA_DIR, BLOCKLISTS: 'http://127.0.0.1:1/drop.txt' };
  expect((await cli(['check', '--offline', '192.0.2.1'], { env })).code).toBe(1);
});

it('waits out Retry-After', async () => {
  const site = await publisher(sends('', { 'Retry-After': '60' }, 429));
  const api = await startService(rulesFor({ source: site.url }));
  await expect.poll(listOf(api)).toMatchObject({ error: expect.stringContaining('429') });
  api.service.reload();
  await sleep(300);
  expect(site.requests).toHaveLength(1);
});

async function expectSecretsKept(startIt) {
  const mirror = await publisher(sends(gzipSync(GOOD), { 'Content-Encoding': 'gzip' }));
  const site = await publisher((response, { url }) =>
    sends('', { Location: url === '/moved' ? mirror.url : '/moved' }, 302)(response),
  );
  const source = `${site.url.replace('//', '//me:url-secret@')}/path-secret?key=query-secret`;
  const env = {
    ...rulesFor({ source, headers: { Key: `\${DROP_KEY}` } }),
    DROP_KEY: 'header-secret',
    LOG_LEVEL: 'trace',
  };
  const api = await startIt(env);
  await expect.poll(flagged(api)).toBe(true);
  const basic = `Basic ${btoa('me:url-secret')}`;
  for (const { headers } of site.requests)
    expect(headers).toMatchObject({ key: 'header-secret', authorization: basic });
  expect(JSON.stringify(mirror.requests[0].headers)).not.toMatch(/secret|Basic/);

  site.close();
  await expect.poll(async () => (await listOf(api)()).error).not.toBeNull();
  const { stdout } = await cli(['doctor'], { env });
  expect(stdout).toMatch(/^FAIL +drop: the download failed/m);
  expect(
    [
      stdout,
      api.child.stdout,
      api.child.stderr,
      await api.text('/v1/status'),
      await api.text('/metrics'),
    ].join(),
  ).not.toContain('secret');
}

it('sends a secret to its own host alone, and shows it nowhere', () => expectSecretsKept(spawnService));

describeWith([BUN], 'on Bun', () => {
  it('does the same', () => expectSecretsKept((env) => spawnService(env, { runtime: BUN })));
});

it.each([
  [{}, 1, 0],
  [{ NO_PROXY: '127.0.0.1' }, 0, 1],
])('goes by the proxy variables, with %j', async (variables, proxied, direct) => {
  const [proxy, site] = [await publisher(sends(GOOD)), await publisher(sends(GOOD))];
  const api = await spawnService({ BLOCKLISTS: site.url, http_proxy: proxy.url, ...variables });
  await expect.poll(flagged(api)).toBe(true);
  expect([proxy.requests.map(({ url }) => url), site.requests.length]).toEqual([
    Array(proxied).fill(`${site.url}/`),
    direct,
  ]);
});

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith, itInFullRun, ROOT, run, tempFile } from '../support/machine.js';
import { address, IS_ON_BUN, spawnService, startService, startSimulator } from '../support/product.js';
import { startRedis } from '../support/redis.js';

const ALERTS = `${ROOT}/examples/monitoring/alerts.yml`;
const blocklist = () => tempFile('block.txt', '203.0.113.0/24');
const basic = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`;

it('answers nothing but the health routes without a key', async () => {
  const { url } = await startService({ BLOCKLISTS: blocklist(), API_KEYS: 'a:sesame' });
  const statusOf = async (path, init) => (await fetch(url + path, init)).status;
  for (const path of [
    '/v1/lookup?id=192.0.2.1',
    '/v1/lookup/192.0.2.1',
    '/v1/gate/x',
    '/v1/client-gate',
    '/v1/feeds/ip',
    '/v1/status',
    '/metrics',
  ]) {
    expect([path, await statusOf(path)]).toEqual([path, 401]);
  }
  expect(await statusOf('/v1/lookup', { method: 'POST', body: '{"ids":[]}' })).toBe(401);
  expect([await statusOf('/healthz'), await statusOf('/readyz')]).toEqual([200, 200]);
  expect((await fetch(`${url}/v1/feeds/ip`)).headers.get('www-authenticate')).toMatch(/^Basic/);
});

it.each([
  [{ 'X-Api-Key': 'sesame' }, 200],
  [{ Authorization: 'bearer open:up' }, 200],
  [{ Authorization: basic('anyone:open:up') }, 200],
  [{ 'X-Api-Key': 'sesame', Authorization: 'Bearer visitor' }, 200],
  [{ 'X-Api-Key': 'wrong', Authorization: 'Bearer sesame' }, 401],
  [{ 'X-Api-Key': 'sesam' }, 401],
  [{ 'X-Api-Key': `sesame${'x'.repeat(400)}` }, 401],
  [{ Authorization: basic('sesame:') }, 401],
  [{ Authorization: basic('a:sesame\0') }, 401],
])('answers %j with %i', async (headers, status) => {
  const API_KEYS_FILE = tempFile('keys', 'a:sesame\nb:open:up\n');
  const { url } = await startService({ BLOCKLISTS: blocklist(), API_KEYS_FILE });
  expect((await fetch(`${url}/v1/status`, { headers })).status).toBe(status);
});

itInFullRun('refuses what is past each limit, and stays within a small heap through a flood', async () => {
  const simulator = await startSimulator();
  simulator.fault = (route) => (route === 'byId' ? { delay: 3000 } : undefined);
  const api = await spawnService(
    { ...simulator.settings, FALLBACK_RATE: '20' },
    { flags: ['--max-old-space-size=128'] },
  );
  const ids = (count, start = 0) =>
    Array.from({ length: count }, (_, index) => `2001:db8:${start}::${index.toString(16)}`);
  const codeOf = async (response) => [(await response).status, (await (await response).json()).error?.code];
  // It passes the limit and never ends. If it kept giving bytes, `fetch` would hoard them all after a reset.
  const endless = new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.alloc(2 ** 21 + 1, ' ')),
  });

  expect(await codeOf(api.post({ ids: ids(10_001) }))).toEqual([413, 'too_many_ids']);
  expect(await codeOf(api.post({ ids: ['x'.repeat(3 * 2 ** 20)] }))).toEqual([413, 'body_too_large']);
  expect(await codeOf(api.get('/v1/lookup', { method: 'POST', body: endless, duplex: 'half' }))).toEqual([
    413,
    'body_too_large',
  ]);
  expect(await codeOf(api.post({ ids: Array(10_000).fill('203.0.113.0/24') }))).toEqual([
    413,
    'answer_too_large',
  ]);
  expect(await codeOf(api.get(`/v1/gate?ids=${ids(101).join()}`))).toEqual([400, 'too_many_ids']);
  expect(await codeOf(api.get(`/v1/lookup?id=${'1'.repeat(2049)}`))).toEqual([400, 'invalid_identifier']);

  const startedAt = Date.now();
  const flood = await Promise.all(
    Array.from({ length: 60 }, (_, batch) => codeOf(api.post({ ids: ids(10_000, batch) }))),
  );
  expect(flood.filter(([status, code]) => status !== 200 && code !== 'busy')).toEqual([]);
  expect(flood).toContainEqual([200, undefined]);
  expect(simulator.calls.byId).toBeLessThanOrEqual(20 * Math.ceil((Date.now() - startedAt) / 1000));
  expect((await api.lookup('127.0.0.1')).flagged).toBe(true);
});

itInFullRun('lets single lookups pass a large batch', async () => {
  const api = await spawnService({ BLOCKLISTS: blocklist(), DEFAULT_REGION: 'GB' });
  let isBatchDone = false;
  const batch = api.post({
    ids: Array.from({ length: 10_000 }, (_, index) => `07700 9${String(index).padStart(5, '0')}`),
  });
  void batch.then(() => {
    isBatchDone = true;
  });
  let passed = 0;
  for (; !isBatchDone; passed++) await api.lookup('192.0.2.1');
  expect(passed).toBeGreaterThan(20);
});

itInFullRun(
  'closes a connection whose headers or body trickle in for ever, and keeps an idle one',
  async () => {
    const { url } = await startService({ BLOCKLISTS: blocklist() });
    const open = (text) => {
      const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => undefined);
      onTestFinished(() => socket.destroy());
      socket.write(text);
      return socket;
    };
    const lastWords = async (text) => {
      const socket = open(text);
      const trickle = setInterval(() => socket.write('1'), 700);
      let heard = '';
      await new Promise((closed) =>
        socket
          .on('data', (data) => {
            heard += data;
          })
          .on('close', closed),
      );
      clearInterval(trickle);
      return heard;
    };
    const head = 'GET /healthz HTTP/1.1\r\nHost: x\r\n';
    const idle = open(`${head}\r\n`);
    await once(idle, 'data');
    const starts = [`${head}X-Slow: `, 'POST /v1/lookup HTTP/1.1\r\nHost: x\r\nContent-Length: 9000\r\n\r\n'];
    for (const heard of await Promise.all(starts.map(lastWords)))
      expect(heard).toMatch(IS_ON_BUN ? /^$/ : /^HTTP\/1.1 408/);
    idle.write(`${head}\r\n`);
    expect(String(await once(idle, 'data'))).toMatch(/^HTTP\/1.1 200/);
  },
);

itInFullRun('answers an upload that never ends, and cuts it off', async () => {
  const { url } = await startService({ BLOCKLISTS: blocklist() });
  const chunk = `10000\r\n${' '.repeat(2 ** 16)}\r\n`;
  const statusOf = async (target) => {
    const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => undefined);
    onTestFinished(() => socket.destroy());
    socket.write(
      `${target} HTTP/1.1\r\nHost: x\r\nX-Real-IP: 203.0.113.9\r\nTransfer-Encoding: chunked\r\n\r\n`,
    );
    const upload = setInterval(() => socket.writableNeedDrain || socket.write(chunk), 20);
    socket.on('close', () => clearInterval(upload));
    const [answer] = await once(socket, 'data');
    await expect.poll(() => socket.closed, { timeout: 60_000, message: target }).toBe(true);
    return Number(String(answer).split(' ')[1]);
  };
  const targets = [
    'POST /v1/lookup',
    'POST /v1/gate?id=192.0.2.1',
    'GET /v1/gate?id=192.0.2.1',
    'POST /v1/client-gate/x',
    'POST /nothing',
  ];
  expect(await Promise.all(targets.map(statusOf))).toEqual([413, 200, 200, 403, 404]);
});

it('keeps the connection of an upload in chunks that it has read whole', async () => {
  const { url } = await startService({ BLOCKLISTS: blocklist() });
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  onTestFinished(() => socket.destroy());
  const head = 'POST /v1/lookup HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n';
  socket.write(`${head}13\r\n{"ids":["1.2.3.4"]}\r\n0\r\n\r\n`);
  const answer = String(await once(socket, 'data'));
  expect(answer).toMatch(/^HTTP\/1.1 200/);
  expect(answer).not.toMatch(/connection: close/i);
});

it('drops readiness on SIGTERM, finishes the request in flight, saves and exits 0', async () => {
  const simulator = await startSimulator();
  simulator.fault = (route) => (route === 'byId' ? { delay: 4000 } : undefined);
  const api = await spawnService({ ...simulator.settings, FALLBACK_TIMEOUT: '10s', DRAIN_DELAY: '3s' });
  const inFlight = api.lookup('+447700900003');
  await expect.poll(() => simulator.calls.byId).toBe(1);
  api.child.signal('SIGTERM');
  await expect.poll(async () => (await api.json('/readyz')).error?.code).toBe('draining');
  for (const path of ['/v1/gate', '/v1/client-gate']) {
    const { headers } = await api.get(path, { headers: { 'X-Real-IP': '127.0.0.1' } });
    expect([path, headers.get('connection')]).toEqual([path, 'close']);
  }
  expect((await inFlight).flagged).toBe(true);
  expect(await api.child.exited).toBe(0);
  expect(
    api.child.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toContain('stopping');

  await simulator.close();
  const again = await spawnService({ ...simulator.settings, DATA_DIR: `${api.cwd}/data` });
  expect((await again.lookup('127.0.0.1')).flagged).toBe(true);
});

it('exports no balance for a premium account, which no alert should then watch', async () => {
  const simulator = await startSimulator(undefined, { subscription: 'PREMIUM' });
  simulator.ledger.balance = 0;
  const metrics = await (await startService(simulator.settings)).text('/metrics');
  expect(metrics).toMatch(/^fraud_lookup_index_complete 1$/m);
  expect(metrics).not.toContain('token_balance');
});

describeWith(['redis-server', 'promtool'], 'what an operator sees', () => {
  it('holds no secret and no identifier, and passes promtool', async () => {
    const simulator = await startSimulator();
    const redis = await startRedis({ config: () => ['requirepass other'] });
    const REDIS_URL = redis.url.replace('//', '//:redis-secret@');
    const api = await spawnService({
      ...simulator.settings,
      REDIS_URL,
      API_KEYS: 'a:key-secret',
      ADMIN_KEYS: 'b:admin-secret',
      FRAUD_DB_URL: 'postgres://me:db-secret@127.0.0.1:1/fraud',
      BLOCKLISTS: blocklist(),
      LOG_LEVEL: 'trace',
      FALLBACK_TIMEOUT: '5s',
    });
    for (const id of ['127.0.0.1', address(7), address(7), 'oops']) await api.lookup(id);

    const metrics = await api.text('/metrics');
    expect(metrics).toContain('fraud_lookup_verdicts_total{type="ipv4",source="index",reason="listed"} 1');
    expect(metrics).toContain('fraud_lookup_fallbacks_total{outcome="cache"} 1');
    expect(metrics).toContain('fraud_lookup_request_duration_seconds_count{route="lookup"} 3');
    expect(await run('promtool', ['check', 'metrics'], { input: metrics })).toMatchObject({ code: 0 });
    const everything = [metrics, await api.text('/v1/status'), api.child.stdout, api.child.stderr].join();
    expect(everything).toContain('WRONGPASS');
    for (const hidden of ['-secret', simulator.settings.FIB_PRIVATE_KEY, address(7)])
      expect(everything).not.toContain(hidden);

    const rules = readFileSync(ALERTS, 'utf8');
    for (const [name] of rules.matchAll(/fraud_lookup_\w+/g)) expect(metrics).toContain(`# TYPE ${name} `);
  });

  it('gets an alert for a stale index, a low balance, a failing fallback, overdue reconciles and unchecked misses', async () => {
    const fires = (alert, samples) => ({
      expr: `count(ALERTS{alertname="${alert}",alertstate="firing"})`,
      eval_time: '20m',
      exp_samples: samples,
    });
    const alerts = [
      'FraudLookupIndexStale',
      'FraudLookupBalanceLow',
      'FraudLookupFallbackFailing',
      'FraudLookupDisputesNotArriving',
      'FraudLookupMissesUnchecked',
    ];
    const scenario = (stale, balance, timeouts, samples) => ({
      input_series: Object.entries({
        fraud_lookup_index_stale: `${stale}x30`,
        fraud_lookup_reconcile_overdue: `${stale}x30`,
        'fraud_lookup_fallbacks_total{outcome="rate_limited"}': `0+${timeouts * 1.5}x30`,
        fraud_lookup_token_balance: `${balance}x30`,
        'fraud_lookup_fallbacks_total{outcome="timeout"}': `0+${timeouts}x30`,
        'fraud_lookup_fallbacks_total{outcome="ledger"}': '0+100x30',
      }).map(([series, values]) => ({ series, values })),
      interval: '1m',
      promql_expr_test: alerts.map((alert) => fires(alert, samples)),
    });
    const tests = [scenario(1, 10, 400, [{ labels: '{}', value: 1 }]), scenario(0, 9000, 1, [])];
    const suite = tempFile('suite.yml', JSON.stringify({ rule_files: [ALERTS], tests }));
    expect(await run('promtool', ['test', 'rules', suite])).toMatchObject({ code: 0 });
  });
});

import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, freePort, start, tempDir, tempFile } from '../support/machine.js';
import { cli, MAIN, seconds, spawnService, startService, startSimulator } from '../support/product.js';
import { startRedis } from '../support/redis.js';

const LEDGER = { FIB_URL: 'http://127.0.0.1:1', FIB_TOKEN: 'x' };

it.each([
  [['serve'], {}, /FIB_URL.*BLOCKLISTS/],
  [['serve'], { ...LEDGER, SYNC_INTERVAL: '30' }, /SYNC_INTERVAL must be a duration/],
  [['serve'], { FIB_URL: LEDGER.FIB_URL }, /FIB_URL needs FIB_EMAIL/],
  [['serve'], { ...LEDGER, HOST: '0.0.0.0' }, /API_KEYS, or ALLOW_ANONYMOUS/],
  [['serve'], { ...LEDGER, API_KEYS_FILE: 'nowhere' }, /API_KEYS_FILE cannot be read/],
  [['serve'], { BLOCKLISTS: 'nowhere.txt' }, /BLOCKLISTS: nowhere.txt cannot be read/],
  [[], { PORT: 'tcp://10.0.0.1:8080' }, /PORT must be a whole number/],
  [['demo', '--port', '80a'], {}, /--port.*whole number/],
  [['sreve'], {}, /unknown command/],
  [['check'], {}, /missing required argument/],
  [['check', '192.0.2.1', '--offline'], {}, /no listings at/],
  [['export', 'fax'], {}, /choose from ip, phone, imei/],
  [['simulate', '--from', 'nowhere.txt'], {}, /nowhere.txt cannot be read/],
])('exits 2 from %j with %j, and names the cause', async (args, env, cause) => {
  const { code, stderr } = await cli(args, { env });
  expect([code, stderr]).toEqual([2, expect.stringMatching(cause)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

it.each([[['serve']], [['demo']], [[]]])('listens on the --port of %j, whatever PORT is', async (command) => {
  const port = await freePort();
  const settings = { PORT: 'tcp://10.0.0.1:8080', BLOCKLISTS: tempFile('block', '192.0.2.1') };
  const api = await spawnService(settings, { args: [...command, '--port', port] });
  expect([api.url, (await api.status()).demo]).toEqual([`http://127.0.0.1:${port}`, command[0] === 'demo']);
});

it('prints its help and its version', async () => {
  expect(await cli(['--version'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/),
  });
  expect(await cli(['scan', '--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('--column'),
  });
});

it('checks identifiers against the running service, with its settings in a .env file', async () => {
  const simulator = await startSimulator();
  simulator.ledger.upload({ id: '192.0.2.66', peerId: '\u001b[2Jevil' });
  const api = await startService({ ...simulator.settings, API_KEYS: 'me:sesame' });
  const cwd = tempDir();
  writeFileSync(join(cwd, '.env'), `PORT=${new URL(api.url).port}\nAPI_KEY="sesame"`);

  expect(await cli(['check', '192.0.2.1'], { cwd })).toMatchObject({
    code: 0,
    stdout: '192.0.2.1  not flagged\n',
  });
  const flagged = await cli(['check', '192.0.2.66', '(415) 555-2672', '--region', 'us'], { cwd });
  expect(flagged).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('+14155552672  FLAGGED: Wangiri'),
  });
  expect(flagged.stdout).not.toContain('\u001b');
  const mixed = await cli(['check', '--json', '127.0.0.1', 'oops'], { cwd });
  expect([mixed.code, JSON.parse(mixed.stdout)]).toMatchObject([
    2,
    { results: [{ flagged: true }, { input: 'oops' }] },
  ]);
  expect(await cli(['check', '127.0.0.1', '--url', api.url])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--api-key'),
  });
  await api.close();
  expect(await cli(['check', '127.0.0.1'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--offline'),
  });
});

it('gives the same verdicts and feeds from the files as from the service', async () => {
  const env = { DATA_DIR: tempDir(), ALLOWLISTS: tempFile('allow.txt', '203.0.113.128') };
  const api = await startService({ ...(await startSimulator()).settings, ...env, FALLBACK: 'off' });
  for (const args of [
    ['check', '--json', '127.0.0.1', '203.0.113.128', '+447700900001'],
    ['export', 'ip', '--format', 'nft', '--include-private'],
    ['export', 'phone', '--fraud-type', 'irsf'],
  ]) {
    const online = await cli([...args, '--url', api.url]);
    expect(online.stdout).toMatch(/127\.0\.0\.1|\+441632960100-/);
    expect(await cli([...args, '--offline'], { env })).toEqual(online);
  }
});

it('says what an export may lack, from the service and from the files', async () => {
  const env = { DATA_DIR: tempDir(), STALE_AFTER: '0s' };
  const api = await startService({ ...(await startSimulator()).settings, ...env });
  for (const from of [['--url', api.url], ['--offline']]) {
    const { code, stderr } = await cli(['export', 'phone', '--fraud-type', 'IRSF,Wangri', ...from], { env });
    expect([code, stderr]).toEqual([
      0,
      'fraud-lookup: the index is stale or incomplete, so entries may be missing\nfraud-lookup: no listing has the fraud type wangri\n',
    ]);
  }
});

it('runs the simulator alone, seeded from a file', async () => {
  const seed = tempFile('seed.txt', '192.0.2.0/30\n07700 9001##\n+49305551234567*');
  const child = start(process.execPath, [
    MAIN,
    'simulate',
    '--from',
    seed,
    '--region',
    'GB',
    '--port',
    0,
    '--generation',
    2,
  ]);
  await child.waitFor(/FIB_TOKEN/);
  const api = await startService(
    Object.fromEntries([...child.stdout.matchAll(/^(\w+)=(\S+)$/gm)].map((match) => match.slice(1))),
  );
  expect((await api.status()).listings.byFraudType).toEqual({ IPFraud: 1, Wangiri: 3 });
  expect((await api.lookup('+447700900199')).flagged).toBe(true);
});

describeWith(['script'], 'in a terminal', () => {
  it('keeps the progress bar to one line, and logs for people over it', async () => {
    const simulator = await startSimulator();
    simulator.fault = (route) => (route === 'list' ? { delay: 300 } : undefined);
    const command = `stty cols 40; exec ${process.execPath} ${MAIN} serve`;
    const env = { ...simulator.settings, FIB_PAGE_SIZE: '50', PORT: '0', NO_COLOR: '1' };
    const terminal = start('script', ['-qc', command, '/dev/null'], { cwd: tempDir(), env });
    await terminal.waitFor(/backfill has ended/);
    terminal.stdin.write('\x03');
    await terminal.exited;
    const lines = terminal.stdout.split('\x1b[K');
    const bars = lines.filter((line) => line.includes('] reading'));
    expect(new Set(bars.map((bar) => bar.indexOf('\r')))).toEqual(new Set([39]));
    expect(lines).toContainEqual(expect.stringMatching(/^\[[\d:.]+\] INFO: listening on http:\S+\r\n/));
  });
});

describeWith(['redis-server'], 'commands that are given a Redis', () => {
  it('runs the demo where no source is set, and leaves no trace on disk or in Redis', async () => {
    const redis = await startRedis();
    const demo = await spawnService({ REDIS_URL: redis.url }, { args: [] });
    const urls = [...demo.child.stdout.matchAll(/curl (\S+)/g)].map((match) => match[1]);
    const answers = await Promise.all(urls.map(async (url) => (await fetch(url)).json()));
    expect(answers.map((answer) => answer.reason).join()).toBe(
      'listed,listed,listed,disputed,not_listed,listed,not_listed',
    );
    expect(await demo.child.stop('SIGINT')).toBe(0);
    expect([readdirSync(demo.cwd), await redis.command('dbsize')]).toEqual([[], '0']);
  });

  it('lets the doctor name what is wrong, and spend no token', async () => {
    const simulator = await startSimulator();
    const redis = await startRedis({ config: () => ['requirepass right-secret'] });
    const good = { ...simulator.settings, REDIS_URL: redis.url, REDIS_PASSWORD: 'right-secret' };
    const doctor = (changes) => cli(['doctor'], { env: { ...good, ...changes } });
    expect(await doctor({})).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/balance of 1,000,000,000.*ok +Redis/s),
    });

    const cases = [
      [{ FIB_URL: `http://127.0.0.1:${await freePort()}` }, /ECONNREFUSED.*check FIB_URL/],
      [{ FIB_URL: `${simulator.url}/api` }, /404.*FIB_URL is wrong/],
      [{ FIB_EMAIL: 'nobody@example.com' }, /check FIB_EMAIL/],
      [{ FIB_PRIVATE_KEY: 'ab'.repeat(32) }, /FIB_PRIVATE_KEY is not the key.*Authorization key pair/],
      [{ FIB_EMAIL: '', FIB_TOKEN: 'wrong-secret' }, /refused FIB_TOKEN/],
      [{ FIB_FRAUD_TYPES: 'wangri' }, /wangri, which is none of Wangiri/],
      [{ REDIS_PASSWORD: 'wrong-secret' }, /FAIL +Redis.*check the password/],
      [{ BLOCKLISTS: tempFile('block', '192.0.2.1\noops') }, /line 2/],
    ];
    for (const [changes, advice] of cases) {
      const { code, stdout } = await doctor(changes);
      expect([code, stdout]).toEqual([1, expect.stringMatching(advice)]);
      expect(stdout).not.toContain('-secret');
    }
    simulator.ledger.balance = 0;
    expect((await doctor({})).stdout).toContain('balance is 0');
    expect(simulator.calls).toMatchObject({ list: 0, byId: 0 });
  });
});

it.each([
  ['PREMIUM', 400, 0, /^ok +ledger.*PREMIUM subscription and no need of tokens$/m],
  ['PREMIUM', 3, 0, /^warn +ledger: the subscription expires on/m],
  ['PREMIUM', -1, 1, /^FAIL +ledger.*subscription expired on/m],
  ['none', 0, 1, /^FAIL +ledger.*balance is 0/m],
])(
  'lets the doctor judge a %s subscription with %i days left and no tokens',
  async (subscription, days, code, line) => {
    const simulator = await startSimulator([], { subscription });
    Object.assign(simulator.ledger, { balance: 0, subscriptionExpiry: seconds() + days * 86_400 });
    expect(await cli(['doctor'], { env: simulator.settings })).toMatchObject({
      code,
      stdout: expect.stringMatching(line),
    });
  },
);

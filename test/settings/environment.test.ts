import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { readConfig } from '../../src/settings/config.js';
import { parseEnvFile } from '../../src/settings/env-file.js';
import { misspeltNames } from '../../src/settings/misspelt.js';
import { ROOT, tempFile } from '../support/machine.js';
import { cli, spawnService, startService } from '../support/product.js';

const BLOCKLISTS = () => tempFile('block', '192.0.2.1');

it.each([
  ['PORT=1\n   \nFALLBACK=off', { PORT: '1', FALLBACK: 'off' }],
  ['  # a comment, with A=b\n\texport FALLBACK = off  # why', { FALLBACK: 'off' }],
  ['API_KEYS=a:x#y,b:z # two\nPORT=1#one', { API_KEYS: 'a:x#y,b:z', PORT: '1' }],
  ['API_KEYS= # none\nFIB_TOKEN=a=b', { API_KEYS: '', FIB_TOKEN: 'a=b' }],
  [`REDIS_PASSWORD="a #b" # c\nHOST='::1'`, { REDIS_PASSWORD: 'a #b', HOST: '::1' }],
  ['REDIS_TLS_CA="a\nb=\nc\\nd"\nPORT=1', { REDIS_TLS_CA: 'a\nb=\nc\nd', PORT: '1' }],
  [`NOTE=it's\nOTHER='x\nPORT=1`, { NOTE: "it's", OTHER: "'x", PORT: '1' }],
])('reads %j in .env', (text, settings) => {
  expect(parseEnvFile(text)).toEqual({ settings, doubts: [] });
});

it.each([
  ['PORT=1\nFALLBACK: off', /line 2 does not set FALLBACK/],
  ['set FALLBACK=off', /line 1 does not set FALLBACK/],
  ['\nFIB_TOKEN="secret', /line 2: put plain quotes/],
  ['FIB_TOKEN=“secret”', /line 1: put plain quotes/],
  ['NOTE="secret\nFALLBACK=off\nOTHER=x"', /line 1: the quote of NOTE is not closed/],
])('names the line of %j, and not its value', (text, message) => {
  expect(() => parseEnvFile(text)).toThrow(message);
  expect(() => parseEnvFile(text)).not.toThrow(/secret/);
});

it('warns of a line that is no setting, and of one that is set twice', () => {
  expect(parseEnvFile('[section]\nPORT=1\nPORT=2').doubts).toEqual([
    expect.stringContaining('line 1, is skipped'),
    expect.stringContaining('line 3, sets PORT again'),
  ]);
});

it('reads a .env in UTF-16', async () => {
  const path = tempFile('.env', Buffer.from(`\ufeffBLOCKLISTS=${BLOCKLISTS()}\r\n`, 'utf16le'));
  expect((await cli(['check', '--offline', '192.0.2.1'], { cwd: dirname(path) })).code).toBe(1);
});

it("reads the README's .env as Docker does, which knows neither quotes nor comments after a value", () => {
  const [text] = /^#.*\nFIB_URL=[^`]+/m.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  const asDocker = [...text.matchAll(/^(\w+)=(.*)$/gm)].map((match) => match.slice(1));
  expect(parseEnvFile(text)).toEqual({ settings: Object.fromEntries(asDocker), doubts: [] });
  expect(asDocker).toContainEqual(['FIB_SINCE', '90d']);
});

it.each([
  ['FIB_DAILY_TOKEN', 'FIB_DAILY_TOKENS'],
  ['BLOCKLIST', 'BLOCKLISTS'],
  ['BLOCKLISTS_FILE', 'BLOCKLISTS'],
  ['BLACKLIST', 'BLOCKLISTS'],
  ['FALLBCAK', 'FALLBACK'],
  ['fallback', 'FALLBACK'],
  ['API_KEYS_FIEL', 'API_KEYS_FILE'],
  ['REDIS_URI', 'REDIS_URL'],
  ['FIB_DAILY_TOKEN_CAP', 'FIB_DAILY_TOKENS'],
])('takes %s for %s', (name, meant) => {
  expect(misspeltNames({ [name]: 'x' })).toEqual([expect.stringMatching(`^${name} .* ${meant}\\?$`)]);
});

it("leaves other programs' variables alone", () => {
  const names = `HOSTNAME HOSTS POST PATH CALLBACK DATA_URI DATABASE_URL XDG_DATA_DIRS REDIS_HOST REDIS_PORT
    REDIS_USER REDIS_DB REDIS_TLS_URL REDIS_VERSION API_URL API_KEY API_KEY_ID AWS_DEFAULT_REGION LOG_FILE
    npm_config_loglevel FIB_PORT FIB_SERVICE_HOST FRAUD_LOOKUP_PORT`.split(/\s+/);
  expect(misspeltNames(Object.fromEntries(names.map((name) => [name, 'x'])))).toEqual([]);
});

it('warns of a misspelt name in the log, the status and the doctor, and never runs the demo for it', async () => {
  const env = { BLOCKLISTS: BLOCKLISTS(), FIB_DAILY_TOKEN: '100' };
  const api = await spawnService(env);
  const warning = 'did you mean FIB_DAILY_TOKENS?';
  expect([api.child.stdout, ...(await api.status()).warnings]).toEqual(
    Array(2).fill(expect.stringContaining(warning)),
  );
  expect(await cli(['doctor'], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^warn .*FIB_DAILY_TOKENS/),
  });
  expect(await cli([], { env: { BLOCKLIST: env.BLOCKLISTS } })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('did you mean BLOCKLISTS?'),
  });
});

it.each(['', ' \n,\n', '# a:b'])('refuses a key file that holds %j', (text) => {
  expect(() => readConfig({ API_KEYS_FILE: tempFile('keys', text) })).toThrow('holds no key');
});

it('follows the key file, and keeps the last good keys', async () => {
  const API_KEYS_FILE = tempFile('keys', 'a:one');
  const api = await startService({ BLOCKLISTS: BLOCKLISTS(), API_KEYS_FILE });
  const ask = (key) => api.get('/v1/status', { headers: { 'X-Api-Key': key } });
  const statuses = () => Promise.all(['one', 'tw#o', ''].map(async (key) => (await ask(key)).status));
  writeFileSync(API_KEYS_FILE, '# rotated\r\nb:tw#o # the switch\r\n');
  await expect.poll(statuses).toEqual([401, 200, 401]);

  for (const [text, cause] of Object.entries({ '': 'holds no key', 'no-name-secret': 'name:key' })) {
    writeFileSync(API_KEYS_FILE, text);
    await expect.poll(async () => (await (await ask('tw#o')).json()).warnings.join()).toContain(cause);
    expect(await statuses()).toEqual([401, 200, 401]);
  }
  expect(api.log()).not.toContain('-secret');
});

it('reads its files again on SIGHUP, and goes on', async () => {
  const api = await spawnService({ BLOCKLISTS: BLOCKLISTS() });
  const loadedAt = async () => (await api.status()).lists[0].loadedAt;
  const before = await loadedAt();
  api.child.signal('SIGHUP');
  await expect.poll(loadedAt).not.toBe(before);
  expect(await api.child.stop('SIGTERM')).toBe(0);
});

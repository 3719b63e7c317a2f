import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { readConfig } from '../../src/settings/config.js';
import { readRules } from '../../src/settings/rules/read.js';
import { ROOT, tempFile } from '../support/machine.js';
import { cli, startService } from '../support/product.js';

const read = (text, settings = {}) =>
  readRules(readConfig({ RULES_FILE: tempFile('rules.yaml', text), ...settings }));

it.each([
  [
    'lists:\n  a:\n    source: x\n    colums: [b]',
    /line 4: lists.a.colums is not a known key: did you mean columns/,
  ],
  ['lists:\n  a:\n    source: x\nevery: 1h', /line 4: every does not belong here/],
  ['lists:\n  a: { action: allow }', /line 2: lists.a.source is missing/],
  ['lists:\n  a:\n    source: x\n    every: 5', /line 4: lists.a.every/],
  ['lists:\n  a:\n    source: x\n    range: [b]', /line 4: lists.a.range must be two columns/],
  ['lists:\n  a:\n    source: ftp://secret', /line 3: .*a path, or an http/],
  ['lists:\n  ledger: { source: x }', /line 2: .*keeps for itself/],
  ['lists:\n  a: { source: x }\n  a: { source: secret }', /line 3: .*unique/],
  ['lists:\n\ta: { source: secret }', /line 2/],
  [`lists:\n  a:\n    source: secret\${NOWHERE}`, /line 3: the variable NOWHERE is not set/],
  ['- a', /line 1: the file is wrong/],
])('names the line of the mistake in %j', async (text, mistake) => {
  const { message } = await read(text).catch((error) => error);
  expect(message).toMatch(mistake);
  expect(message).not.toContain('secret');
});

it('follows the file, and keeps the last good rules', async () => {
  const RULES_FILE = tempFile(
    'rules.yaml',
    'lists:\n  irsf: { source: a.csv, columns: [Code], prefixes: true, fraudType: irsf }',
  );
  writeFileSync(join(dirname(RULES_FILE), 'a.csv'), 'Code,Other\n07700,+442079460123');
  writeFileSync(join(dirname(RULES_FILE), 'b.txt'), '07700 900123');
  const api = await startService({ RULES_FILE, DEFAULT_REGION: 'GB' });
  const reason = async () => (await api.lookup('+447700900123')).reason;
  expect(await api.lookup('+447700900123')).toMatchObject({
    fraudTypes: ['IRSF'],
    matches: [{ list: 'irsf' }],
  });

  const good = `${readFileSync(RULES_FILE)}\n  customers: { source: b.txt, action: allow }`;
  writeFileSync(RULES_FILE, good);
  await expect.poll(reason).toBe('allowlisted');
  for (const [text, cause] of [
    ['', 'is empty'],
    [good.replace('action', 'acton'), 'line 3'],
    [good.replace('b.txt', 'c.txt'), 'the list customers'],
  ]) {
    writeFileSync(RULES_FILE, text);
    await expect.poll(async () => (await api.status()).warnings.join()).toContain(cause);
    expect(await reason()).toBe('allowlisted');
  }
});

it('lets the doctor say how each list was read, and warn of a doubt', async () => {
  const env = { BLOCKLISTS: tempFile('a.csv', 'Host,email\n192.0.2.1,abuse@x.example') };
  expect(await cli(['doctor'], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^ok .*\(1 ipv4\), read as CSV, from Host\nwarn .*email are left out.*RULES_FILE/m,
    ),
  });
});

it('ships a JSON Schema that takes the examples, and refuses an unknown key', async () => {
  const check = new Ajv({ strict: false }).compile(
    JSON.parse(readFileSync(join(ROOT, 'dist/rules.schema.json'), 'utf8')),
  );
  const inDocs = /```yaml\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/rules.md'), 'utf8'))[1];
  for (const text of [inDocs, readFileSync(join(ROOT, 'examples/lists/rules.yaml'), 'utf8')]) {
    expect([check(parse(text)), check.errors]).toEqual([true, null]);
    expect(Object.keys((await read(text, { DROP_KEY: 'x' })).lists).length).toBeGreaterThan(1);
  }
  expect(check({ lists: { a: { source: 'x', colums: [] } } })).toBe(false);
});

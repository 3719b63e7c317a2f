import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { readConfig, SECRETS, settingsSchema } from '../../src/settings/config.js';
import { describeWith, OFFLINE_NPM, ROOT, run, start, tempDir, tempFile } from '../support/machine.js';
import { NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';
import { MAIN, startService } from '../support/product.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const blocksOf = (path) => [...read(path).matchAll(/^```\w*\n(.*?)^```/gms)].map((match) => match[1]);
const pages = readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []));

it("gives the README's answer to the README's lookup", async () => {
  const [install, lookup, answer] = blocksOf('README.md');
  // The empty values keep a developer's .env from pointing this at a real ledger.
  const unset = Object.fromEntries(
    Object.keys(settingsSchema.shape)
      .flatMap((name) => [name, `${name}_FILE`])
      .map((name) => [name, '']),
  );
  const demo = start('sh', ['-c', install.replace('npm ci && ', '')], {
    cwd: ROOT,
    env: { ...OFFLINE_NPM, ...unset, PORT: '0' },
  });
  const [url] = await demo.waitFor(/(?<=Open )http:\S+/);
  const { stdout } = await run('sh', ['-c', lookup.replace('http://127.0.0.1:8080', url)]);
  expect(JSON.parse(stdout)).toMatchObject(JSON.parse(answer));
});

it("serves the README's own list", async () => {
  const steps = blocksOf('README.md').find((block) => block.includes('BLOCKLISTS='));
  const service = start('sh', ['-ec', steps.replace('npm start', `node ${MAIN}`)], {
    cwd: tempDir(),
    env: { PORT: '0' },
  });
  const [url] = await service.waitFor(/http:[^" ]+(?=")/);
  expect(await (await fetch(`${url}/v1/gate?caller=%2B447700900155`)).text()).toBe('block');
});

it('lists every setting, with its true default', () => {
  const rows = [...read('docs/settings.md').matchAll(/^\| `(\w+)`( †)? \| (?:`(.+?)` )?\|/gm)];
  expect(rows.map(([, name]) => name).sort()).toEqual(Object.keys(settingsSchema.shape).sort());
  const defaults = readConfig({});
  expect(readConfig(Object.fromEntries(rows.map(([, name, , value]) => [name, value])))).toEqual(defaults);
  for (const [, name, mark, value] of rows) {
    const hasDefault = [defaults[name] ?? []].flat().length > 0;
    expect([name, Boolean(mark), Boolean(value)]).toEqual([name, SECRETS.includes(name), hasDefault]);
  }
});

it('shows a list that loads', async () => {
  const api = await startService({
    BLOCKLISTS: tempFile('block', blocksOf('docs/lists.md')[0]),
    DEFAULT_REGION: 'GB',
  });
  expect((await api.status()).lists).toMatchObject([{ entries: 6, skipped: 0 }]);
});

it('links every page from the README, and nothing that is missing', () => {
  for (const page of pages) expect(read('README.md')).toContain(`](${page})`);
  for (const page of ['README.md', 'CONTRIBUTING.md', ...pages]) {
    for (const [, target] of read(page).matchAll(/\]\(([^)#]+)/g))
      expect(existsSync(join(ROOT, dirname(page), target)), target).toBe(true);
  }
});

describeWith(NAMESPACE_NEEDS, 'the page on integrations', () => {
  it('leads from nothing, through monitoring, to a blocked call', async () => {
    const [serve, ask, review, enforce] = blocksOf('docs/integrations.md').map((block) =>
      block.replace('npx fraud-lookup', `node ${MAIN}`),
    );
    const [space, cwd] = [await startNamespace(), tempDir()];
    const shell = async (script) => (await space.run('sh', ['-ec', script], { cwd })).stdout;
    await space.start('sh', ['-ec', serve], { cwd }).waitFor(/listening/);
    expect(await shell(ask)).toBe('allow');
    expect(await shell(review)).toMatch(/would be blocked: listed, policy inbound, key sbc, ref first-call/);
    await shell(enforce);
    await expect.poll(() => shell(ask)).toBe('block');
  });
});

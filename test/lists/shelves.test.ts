import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { tempFile } from '../support/machine.js';
import { startService } from '../support/product.js';

const listsOf = async (api, id, parameters) =>
  (await api.lookup(id, parameters)).matches.map(({ list }) => list).sort();

it('searches one table for many blocklists, and changes or drops each by itself', async () => {
  const paths = Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [name, tempFile(name, '192.0.2.1')]));
  const rules = (names) =>
    JSON.stringify({
      lists: Object.fromEntries(
        names.map((name) => [name, { source: paths[name], ...(name === 'd' && { roles: ['source'] }) }]),
      ),
    });
  const RULES_FILE = tempFile('rules.yaml', rules(['a', 'b', 'c', 'd']));
  const api = await startService({ RULES_FILE });
  expect(api.service.lookup.catalog.view(0).blockTables).toHaveLength(1);
  expect(await listsOf(api, '192.0.2.1')).toEqual(['a', 'b', 'c']);

  writeFileSync(paths.b, '192.0.2.2');
  await expect.poll(() => listsOf(api, '192.0.2.2')).toEqual(['b']);
  expect(await listsOf(api, '192.0.2.1')).toEqual(['a', 'c']);

  writeFileSync(RULES_FILE, rules(['b', 'c', 'd']));
  await expect.poll(() => listsOf(api, '192.0.2.1', { role: 'source' })).toEqual(['c', 'd']);
  expect(await listsOf(api, '192.0.2.2')).toEqual(['b']);
});

it('keeps apart two files of one name', async () => {
  const paths = ['192.0.2.1', '192.0.2.2'].map((id) => tempFile('list', id));
  const api = await startService({ BLOCKLISTS: paths.join() });
  writeFileSync(paths[0], '192.0.2.3');
  await expect.poll(() => listsOf(api, '192.0.2.3')).toEqual(['list']);
  expect([await listsOf(api, '192.0.2.1'), await listsOf(api, '192.0.2.2')]).toEqual([[], ['list']]);
});

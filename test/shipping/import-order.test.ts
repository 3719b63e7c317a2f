import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, run, tempDir } from '../support/machine.js';

const check = (root) => run(process.execPath, [join(ROOT, 'test/import-order.js'), root]);

it('finds the imports in order, and every part of src in the list', async () => {
  expect(await check(ROOT)).toMatchObject({ code: 0, stderr: '' });
  const listed = [...readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8').matchAll(/^\d+\. `(.+?)`/gm)];
  expect(listed.map((match) => match[1]).sort()).toEqual(readdirSync(join(ROOT, 'src')).sort());
});

it('names each import that runs the wrong way, or past the entry of the ledger', async () => {
  const root = tempDir();
  const files = {
    'identifier/a.ts': "import type { A } from '../http/app.js';",
    'lookup/feeds/b.ts': "await import('../../ledger/sync/sync.js');",
    'simulator/c.ts': "export * from '../ledger/index.js';",
    'lookup/d.ts': "import { Ledger } from '../ledger/index.js';",
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, 'src', name)), { recursive: true });
    writeFileSync(join(root, 'src', name), text);
  }
  const { code, stderr } = await check(root);
  expect([code, stderr.match(/(?<=^src\/)\S+/gm).sort()]).toEqual([1, Object.keys(files).slice(0, 3)]);
});

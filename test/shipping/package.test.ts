import { cpSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, OFFLINE_NPM, ROOT, run, start, tempDir } from '../support/machine.js';

const PROGRAM = `
  import { createClient, type LookupResult, startService } from 'fraud-lookup';
  const result: LookupResult = await createClient({ url: 'URL' }).lookup('127.0.0.1');
  // @ts-expect-error: were the types lost, this would compile.
  result.flaged;
  const service = await startService({ BLOCKLISTS: 'block.txt', LOG_LEVEL: 'warn' });
  console.log(result.flagged, (await service.lookup('192.0.2.1')).flagged);
  await service.close();`;

async function must(cwd, command, ...args) {
  const { code, stdout, stderr } = await run(command, args, { cwd, env: OFFLINE_NPM });
  expect(code, stdout + stderr).toBe(0);
  return stdout.trim();
}

/** What a checkout holds, with no build and no dependencies. */
async function checkout() {
  const directory = tempDir();
  for (const name of readdirSync(ROOT).filter(
    (each) => !/^(node_modules|dist|data|\.bench|\.git|\.env)$/.test(each),
  )) {
    cpSync(join(ROOT, name), join(directory, name), { recursive: true });
  }
  return directory;
}

async function packed() {
  const directory = await checkout();
  symlinkSync(join(ROOT, 'node_modules'), join(directory, 'node_modules'));
  return join(directory, (await must(directory, 'npm', 'pack', '--silent')).split('\n').at(-1));
}

async function gitUrl() {
  const directory = await checkout();
  await must(
    directory,
    'sh',
    '-c',
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test',
  );
  return `git+file://${directory}`;
}

describeWith(['git'], 'the package', () => {
  it.each([
    ['npm pack', packed],
    ['a git URL', gitUrl],
  ])(
    'runs its demo and resolves its types when installed from %s',
    { timeout: 300_000 },
    async (_, source) => {
      // The production dependencies come from the lock file, so that npm needs no registry to choose them.
      const cwd = tempDir();
      for (const name of ['package.json', 'package-lock.json']) cpSync(join(ROOT, name), join(cwd, name));
      await must(cwd, 'npm', 'pkg', 'set', 'name=consumer');
      await must(cwd, 'npm', 'pkg', 'delete', 'scripts', 'bin', 'exports', 'devDependencies');
      await must(cwd, 'npm', 'install', await source());
      expect(readdirSync(join(cwd, 'node_modules/fraud-lookup')).sort()).toEqual([
        'LICENSE',
        'README.md',
        'dist',
        'package.json',
      ]);

      const demo = start(join(cwd, 'node_modules/.bin/fraud-lookup'), ['demo'], { cwd, env: { PORT: '0' } });
      const [url] = await demo.waitFor(/http:\S+(?= )/);
      expect((await fetch(`${url}/console/main.js`)).status).toBe(200);

      // Large enough for a thread. The log would tell if none started.
      writeFileSync(join(cwd, 'block.txt'), '192.0.2.0/24\n192.0.2.2\n'.repeat(15_000));
      writeFileSync(join(cwd, 'program.ts'), PROGRAM.replace('URL', url));
      await must(
        cwd,
        join(ROOT, 'node_modules/.bin/tsc'),
        '--strict',
        '--module',
        'nodenext',
        '--target',
        'es2022',
        'program.ts',
      );
      expect(await must(cwd, process.execPath, 'program.js')).toBe('true true');
      expect(
        await must(cwd, process.execPath, '--input-type=module', '-e', "await import('fraud-lookup')"),
      ).toBe('');
    },
  );
});

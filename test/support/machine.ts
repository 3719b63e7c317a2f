// Processes, ports and folders. Whatever a test makes here is gone when the test ends.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, it, onTestFinished } from 'vitest';

export const ROOT = join(import.meta.dirname, '../..');

export function pathOf(program) {
  return spawnSync('sh', ['-c', `command -v ${program}`], { encoding: 'utf8' }).stdout.trim();
}

/** `npm test` leaves out the suites that need a program, and repeats the long ones fewer times. */
const IS_FULL_RUN = process.env.TEST_ALL === 'true';

/** A test that floods the service, or waits out one of its time limits. */
export const itInFullRun = it.runIf(IS_FULL_RUN);

export const repeats = (count) => (IS_FULL_RUN ? count : Math.ceil(count / 8));

/** A suite of the full run that needs programs, or `root`. Without them it is skipped by name, and in CI it fails. */
export function describeWith(needs, name, suite) {
  if (!IS_FULL_RUN) return describe.skip(name, suite);
  const missing = needs.filter((need) => (need === 'root' ? process.getuid() !== 0 : !pathOf(need)));
  if (missing.length === 0) return describe(name, suite);
  const message = `"${name}" needs ${missing.join(', ')}; npm run test:all installs the programs`;
  if (process.env.CI === 'true') {
    return it(name, () => {
      throw new Error(message);
    });
  }
  process.stderr.write(`SKIPPED: ${message}\n`);
  return describe.skip(name, suite);
}

export function tempDir(parent = tmpdir()) {
  const directory = mkdtempSync(join(parent, 'fraud-lookup-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export function tempFile(name, content) {
  const path = join(tempDir(), name);
  writeFileSync(path, content);
  return path;
}

/** Each worker has ports of its own. */
let lastPort = 20_000 + Number(process.env.VITEST_POOL_ID) * 2000 + (process.pid % 10) * 150;

/** From below the range that the kernel hands to outgoing connections, so that none takes it meanwhile. */
export async function freePort() {
  const port = ++lastPort;
  const server = createServer().listen(port, '127.0.0.1');
  const isFree = await once(server, 'listening').then(
    () => true,
    () => false,
  );
  if (!isFree) return freePort();
  await once(server.close(), 'close');
  return port;
}

/** Starts a program in its own process group, with nothing of our environment but the path. */
export function start(command, args, { env = {}, input, ...options } = {}) {
  const child = spawn(command, args.map(String), {
    detached: true,
    env: { PATH: process.env.PATH, ...env },
    ...options,
  });
  const running = {
    pid: child.pid,
    stdin: child.stdin,
    stdout: '',
    stderr: '',
    hasExited: false,
    exited: once(child, 'close').then(([code, signal]) => {
      running.hasExited = true;
      return code ?? signal;
    }),
    signal(name) {
      if (!running.hasExited) spawnSync('kill', ['-s', name, '--', `-${child.pid}`]);
    },
    stop(name = 'SIGKILL') {
      running.signal(name);
      return running.exited;
    },
    async waitFor(pattern) {
      const output = () => running.stdout + running.stderr;
      await until(
        () => running.hasExited || pattern.test(output()),
        () => `${pattern} from ${command}:\n${output()}`,
      );
      if (!pattern.test(output())) throw new Error(`${command} ended early:\n${output()}`);
      return pattern.exec(output());
    },
  };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      running[stream] += text;
    });
  }
  child.stdin.on('error', () => undefined);
  if (input !== undefined) child.stdin.end(input);
  onTestFinished(() => running.stop());
  return running;
}

export async function run(command, args, options = {}) {
  const running = start(command, args, { input: '', ...options });
  const code = await running.exited;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

export async function until(condition, describeWait = () => String(condition)) {
  for (const deadline = Date.now() + 60_000; !(await condition()); ) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${describeWait()}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

// Where test/install-programs.sh puts them.
export const BUN = join(ROOT, 'node_modules/.cache/runtimes/node_modules/.bin/bun');
export const NODE_24 = join(ROOT, 'node_modules/.cache/runtimes/node-24/bin/node');

/** Our own environment, for npm. It may use only what `npm ci` left in its cache. */
export const OFFLINE_NPM = {
  ...process.env,
  NODE_ENV: '',
  npm_config_offline: 'true',
  npm_config_audit: 'false',
};

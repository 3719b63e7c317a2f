// The product, as the built command or in this process, and the simulator to point it at.
import { join } from 'node:path';
import { pino } from 'pino';
import { it, onTestFinished } from 'vitest';
import { listen } from '../../src/runtime/listen.js';
import { createService } from '../../src/service.js';
import { readConfig } from '../../src/settings/config.js';
import { sampleRows } from '../../src/simulator/sample.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { BUN, ROOT, run, start, tempDir, until } from './machine.js';

export const MAIN = join(ROOT, 'dist/cli/main.js');

/** The project `bun` runs the built product on Bun. */
export const IS_ON_BUN = process.env.TEST_RUNTIME === 'bun';
const RUNTIME = IS_ON_BUN ? BUN : process.execPath;

/** A test that reaches into the service. */
export const itInProcess = it.skipIf(IS_ON_BUN);

export const seconds = () => Math.floor(Date.now() / 1000);

/** The nth address of 198.18.0.0/15, which is reserved for benchmarks. */
export const address = (n) => `198.${18 + (n >> 16)}.${(n >> 8) & 255}.${n & 255}`;

export async function startSimulator(rows = sampleRows(Date.now()), quirks = {}, now = Date.now) {
  const simulator = await new Simulator(quirks, now).listen();
  onTestFinished(() => simulator.close());
  for (const row of rows) simulator.ledger.upload(row);
  return simulator;
}

/** A runtime whose log can be read back. */
export function recordingRuntime(now = Date.now, steady = now) {
  const lines = [];
  return { now, steady, lines, log: pino({}, { write: (line) => lines.push(line) }) };
}

function api(url, settings) {
  const key = settings.API_KEYS?.split(',')[0].split(':')[1];
  const get = (path, init = {}) =>
    fetch(url + path, { ...init, headers: { ...(key && { 'X-Api-Key': key }), ...init.headers } });
  const json = async (path, init) => (await get(path, init)).json();
  return {
    url,
    get,
    json,
    post: (body) => get('/v1/lookup', { method: 'POST', body: JSON.stringify(body) }),
    lookup: (id, parameters = {}) => json(`/v1/lookup?${new URLSearchParams({ id, ...parameters })}`),
    text: async (path) => (await get(path)).text(),
    status: () => json('/v1/status'),
    ready: () => until(async () => (await get('/readyz')).ok),
  };
}

/** The service on a real socket: in this process, or for Bun in its own, unless the test sets the clock. */
export async function startService(settings, { now = Date.now, steady = now, waits = true } = {}) {
  if (IS_ON_BUN && now === Date.now) {
    const spawned = await spawnService({ FALLBACK_TIMEOUT: '5s', ...settings }, { waits });
    return { ...spawned, close: () => spawned.child.stop('SIGTERM'), log: () => spawned.child.stdout };
  }
  const runtime = recordingRuntime(now, steady);
  const service = await createService(
    readConfig({ DATA_DIR: tempDir(), FALLBACK_TIMEOUT: '5s', ...settings }),
    runtime,
  );
  const listener = await listen(service.app.fetch, '127.0.0.1', 0, service.front);
  let closing: Promise<void> | undefined;
  const close = () => {
    closing ??= listener.close(0).then(() => service.close());
    return closing;
  };
  onTestFinished(close);
  service.start();
  const handle = { ...api(listener.url, settings), service, close, log: () => runtime.lines.join('') };
  if (waits) await handle.ready();
  return handle;
}

/** The built service in a process of its own. */
export async function spawnService(
  settings,
  { runtime = RUNTIME, flags = [], args = ['serve'], waits = true } = {},
) {
  const cwd = tempDir();
  const child = start(runtime, [...flags, MAIN, ...args], { cwd, env: { PORT: '0', ...settings } });
  const [url] = await child.waitFor(/http:\/\/127\.0\.0\.1:\d+(?=[" ])/);
  const handle = { ...api(url, settings), child, cwd };
  if (waits) await handle.ready();
  return handle;
}

export function cli(args, { cwd = tempDir(), ...options } = {}) {
  return run(RUNTIME, [MAIN, ...args], { cwd, ...options });
}

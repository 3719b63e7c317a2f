import { join } from 'node:path';
import type { Status } from '../dist/api/answers.js';
import type { BenchKind } from './data.js';
import { DRIVER_CORE, freePort, type Process, SERVER_CORE, type Stage, until } from './stage.js';

export const KEY = 'b3nchmark-k3y-0f-a-usual-l3ngth-0123';
export const URL_LINE = /http:\/\/127\.0\.0\.1:\d+(?=\D)/;
export const BUN = join(import.meta.dirname, '../node_modules/.cache/runtimes/node_modules/.bin/bun');

export function script(name: string): string {
  return join(import.meta.dirname, name);
}

interface BenchLedger {
  readonly settings: Record<string, string>;
  upload(kind: BenchKind, count: number): Promise<unknown>;
  slowDown(): Promise<unknown>;
}

export interface BenchService {
  readonly url: string;
  readonly process: Process;
  status(): Promise<Status>;
}

export async function startLedger(stage: Stage): Promise<BenchLedger> {
  const ledger = stage.start(DRIVER_CORE, [
    'nice',
    '-n',
    19,
    process.execPath,
    '--max-old-space-size=4096',
    script('ledger-process.js'),
  ]);
  const [url = ''] = await ledger.read(URL_LINE);
  const tell = (line: string): Promise<unknown> => {
    ledger.child.stdin.write(`${line}\n`);
    return ledger.read(/uploaded/);
  };
  return {
    settings: { FIB_URL: url, FIB_TOKEN: 'simulator', FIB_CONFIDENCE: 'true', RECONCILE_INTERVAL: '1d' },
    upload: (kind, count) => tell(`${kind} ${count}`),
    slowDown: () => tell('slow 0'),
  };
}

/** Leaves its snapshot in the folder named `kind`. */
export async function syncedLedger(stage: Stage, kind: BenchKind, listings: number): Promise<BenchLedger> {
  const ledger = await startLedger(stage);
  await ledger.upload(kind, listings);
  await (await startService(stage, kind, { ...ledger.settings, FIB_PAGE_SIZE: '5000' })).process.stop();
  return ledger;
}

/** The built service, with a key and with by-id off. Resolves once it is ready. */
export async function startService(
  stage: Stage,
  folder: string,
  settings: Record<string, string>,
  runtime: readonly string[] = [process.execPath],
  cores: string = SERVER_CORE,
): Promise<BenchService> {
  const started = stage.start(cores, [...runtime, script('../dist/cli/main.js'), 'serve'], {
    PORT: String(await freePort()),
    API_KEYS: `bench:${KEY}`,
    DATA_DIR: join(stage.directory, folder),
    FALLBACK: 'off',
    ...settings,
  });
  const [url = ''] = await started.read(URL_LINE);
  await until(async () => (await fetch(`${url}/readyz`)).ok, 20);
  const status = async (): Promise<Status> =>
    (await fetch(`${url}/v1/status`, { headers: { 'X-Api-Key': KEY } })).json() as Promise<Status>;
  return { url, process: started, status };
}

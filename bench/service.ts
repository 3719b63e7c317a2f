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

export interface BenchLedger {
  readonly url: string;
  upload(kind: BenchKind, count: number): Promise<unknown>;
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
  return {
    url,
    upload: (kind, count) => {
      ledger.child.stdin.write(`${kind} ${count}\n`);
      return ledger.read(/uploaded/);
    },
  };
}

/** The built service, with a key and with by-id off. Resolves once it is ready. */
export async function startService(
  stage: Stage,
  ledger: BenchLedger,
  folder: string,
  settings: Record<string, string> = {},
  runtime: readonly string[] = [process.execPath],
): Promise<BenchService> {
  const started = stage.start(SERVER_CORE, [...runtime, script('../dist/cli/main.js'), 'serve'], {
    ...{
      PORT: String(await freePort()),
      API_KEYS: `bench:${KEY}`,
      DATA_DIR: join(stage.directory, folder),
      FALLBACK: 'off',
    },
    ...{ FIB_URL: ledger.url, FIB_TOKEN: 'simulator', FIB_CONFIDENCE: 'true', RECONCILE_INTERVAL: '1d' },
    ...settings,
  });
  const [url = ''] = await started.read(URL_LINE);
  await until(async () => (await fetch(`${url}/readyz`)).ok, 20);
  const status = async (): Promise<Status> =>
    (await fetch(`${url}/v1/status`, { headers: { 'X-Api-Key': KEY } })).json() as Promise<Status>;
  return { url, process: started, status };
}

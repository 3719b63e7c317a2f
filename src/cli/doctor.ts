import { ledgerChecks } from '../ledger/index.js';
import { loadList } from '../lists/load-list.js';
import { messageOf } from '../runtime/errors.js';
import { createLog } from '../runtime/log.js';
import { type Runtime, secondsOf } from '../runtime/runtime.js';
import {
  type Config,
  readConfig,
  requireKeysBeyondLoopback,
  requireSource,
  type Settings,
} from '../settings/config.js';
import { grouped, printable } from './terminal.js';

export async function doctor(settings: Settings): Promise<void> {
  const config = readConfig(settings);
  requireSource(config);
  requireKeysBeyondLoopback(config);
  const runtime = { now: Date.now, log: createLog('silent') };

  const checks = ledgerChecks(config, runtime);
  for (const path of [...config.BLOCKLISTS, ...config.ALLOWLISTS])
    checks.push([path, () => checkList(path, config, runtime)]);

  for (const [subject, run] of checks) {
    try {
      console.log(printable(`ok    ${subject}: ${await run()}`));
    } catch (error) {
      console.log(printable(`FAIL  ${subject}: ${messageOf(error)}`));
      process.exitCode = 1;
    }
  }
}

async function checkList(path: string, config: Config, runtime: Runtime): Promise<string> {
  let first = '';
  const { entries, skipped } = await loadList(
    path,
    config.DEFAULT_REGION,
    secondsOf(runtime),
    (line, cause) => {
      first ||= `line ${line}: ${cause}`;
    },
  );
  if (skipped > 0)
    throw new Error(
      `${grouped(skipped)} of its ${grouped(entries + skipped)} entries cannot be read, from ${first}`,
    );
  return `${grouped(entries)} entries`;
}

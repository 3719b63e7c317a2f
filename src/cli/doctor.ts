import { ledgerChecks } from '../ledger/index.js';
import { loadList } from '../lists/load-list.js';
import type { Diagnosis } from '../runtime/check.js';
import { messageOf } from '../runtime/errors.js';
import { createLog } from '../runtime/log.js';
import { createRuntime, type Runtime, secondsOf } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import { type Environment, readServiceConfig } from '../settings/environment.js';
import { grouped, printable } from './terminal.js';

export async function doctor(environment: Environment): Promise<void> {
  const config = readServiceConfig(environment);
  for (const doubt of environment.doubts) console.log(printable(`warn  settings: ${doubt}`));
  const runtime = createRuntime(createLog('silent'));

  const checks = ledgerChecks(config, runtime);
  for (const path of [...config.BLOCKLISTS, ...config.ALLOWLISTS])
    checks.push([path, () => checkList(path, config, runtime)]);

  for (const [subject, run] of checks) {
    try {
      const { found, doubts = [] } = await run();
      console.log(printable(`ok    ${subject}: ${found}`));
      for (const doubt of doubts) console.log(printable(`warn  ${subject}: ${doubt}`));
    } catch (error) {
      console.log(printable(`FAIL  ${subject}: ${messageOf(error)}`));
      process.exitCode = 1;
    }
  }
}

async function checkList(path: string, config: Config, runtime: Runtime): Promise<Diagnosis> {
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
  return { found: `${grouped(entries)} entries` };
}

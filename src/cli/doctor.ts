import { ledgerChecks } from '../ledger/index.js';
import { listChecks } from '../lists/checks.js';
import { listSpecs } from '../lists/spec.js';
import { recordsCheck } from '../records/records.js';
import type { Diagnosis } from '../runtime/check.js';
import { messageOf } from '../runtime/errors.js';
import { createLog } from '../runtime/log.js';
import { createRuntime } from '../runtime/runtime.js';
import { keepsRecords } from '../settings/config.js';
import { type Environment, readServiceConfig } from '../settings/environment.js';
import { NO_RULES, readRules } from '../settings/rules/read.js';
import { printable } from './terminal.js';

export async function doctor(environment: Environment): Promise<void> {
  const config = readServiceConfig(environment);
  const runtime = createRuntime(createLog('silent'));
  for (const doubt of environment.doubts) tell('warn', 'settings', doubt);

  const rules = await readRules(config, {
    keyNames: [...config.API_KEYS, ...config.ADMIN_KEYS].map(({ name }) => name),
  }).catch((error: unknown) => {
    tell('FAIL', 'RULES_FILE', messageOf(error));
    return NO_RULES;
  });
  for (const [name, { mode, keys, may }] of Object.entries(rules.policies))
    tell(
      'ok',
      `policy ${name}`,
      `${mode}s, for ${keys.length > 0 ? `the keys ${keys.join(', ')}` : 'unbound keys'}, and may reach ${may.join(', ') || 'nothing'}`,
    );
  const lists = listChecks(listSpecs(config, rules), {
    directory: undefined,
    variables: config.variables,
    runtime,
  });
  for (const [subject, run] of [
    ...ledgerChecks(config, runtime),
    ...(keepsRecords(config) ? [recordsCheck(config)] : []),
    ...lists,
  ]) {
    const {
      found,
      doubts = [],
      flaw,
    } = await run().catch((error: unknown): Diagnosis => ({ found: '', flaw: messageOf(error) }));
    tell(flaw ? 'FAIL' : 'ok', subject, [flaw, found].filter(Boolean).join('. The rest: '));
    for (const doubt of doubts) tell('warn', subject, doubt);
  }
}

function tell(mark: 'ok' | 'warn' | 'FAIL', subject: string, text: string): void {
  for (const line of text.split('\n')) console.log(printable(`${mark.padEnd(6)}${subject}: ${line}`));
  if (mark === 'FAIL') process.exitCode = 1;
}

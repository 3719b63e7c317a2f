import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../runtime/errors.js';
import {
  readConfig,
  requireKeysBeyondLoopback,
  type Settings,
  withoutLedgerAndRedis,
} from '../settings/config.js';
import { EXAMPLES, sampleRows } from '../simulator/sample.js';
import { Simulator } from '../simulator/simulator.js';
import { fillRecords } from './demo-history.js';
import { runUntilStopped } from './serve.js';

const CALLS = [
  [
    "a bank's line as the caller, which is only monitored",
    'policy=inbound&caller=02079460800&callee=02079460999',
  ],
  ['the same line as the callee', 'policy=outbound&caller=02079460999&callee=02079460800'],
  ['a premium-rate callee', 'policy=outbound&caller=02079460999&callee=09098790123'],
  ['a listed caller who needs help', 'caller=%2B14155552671&callee=112'],
];

export async function demo(settings: Settings): Promise<void> {
  const simulator = await new Simulator().listen();
  for (const row of sampleRows(Date.now())) simulator.ledger.upload(row);
  try {
    // The sample must never reach a real Redis, and real credentials have no business here.
    const config = readConfig({
      LOG_LEVEL: 'warn',
      HISTORY_FOR: '30d',
      RULES_FILE: fileURLToPath(new URL('demo/rules.yaml', import.meta.url)),
      ...withoutLedgerAndRedis(settings),
      ...simulator.settings,
      FIB_CONFIDENCE: 'true',
    });
    requireKeysBeyondLoopback(config);
    await runUntilStopped(config, {
      examples: [...EXAMPLES],
      async onStart(service, url) {
        while (!service.lookup.catalog.isReady) await sleep(10);
        // Where SQLite does not load, the rest of the demo is still worth running.
        await fillRecords(service.parts).catch((error: unknown) =>
          service.parts.log.warn(`the demo has no records: ${messageOf(error)}`),
        );
        console.log(welcome(url, config.API_KEYS.length > 0));
      },
    });
  } finally {
    await simulator.close();
  }
}

function welcome(url: string, needsKey: boolean): string {
  const curl = needsKey ? 'curl -H "X-Api-Key: $API_KEY"' : 'curl';
  return [
    'fraud-lookup demo: sample data from the built-in ledger simulator. Nothing is saved.',
    `Open ${url} in a browser, or try:`,
    EXAMPLES.map(({ id, shows }) => `  # ${shows}\n  ${curl} ${url}/v1/lookup/${id}`).join('\n'),
    `Whole calls, under the demo's policies:\n${CALLS.map(([shows, query]) => `  # ${shows}\n  ${url}/v1/screen?${query}`).join('\n')}`,
    'For the real ledger, set FIB_URL, FIB_EMAIL and FIB_PRIVATE_KEY. Ctrl-C stops the demo.',
  ].join('\n\n');
}

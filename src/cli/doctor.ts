import { constants } from 'node:fs';
import { access } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { LedgerClient } from '../ledger/client/client.js';
import { hasStatus } from '../ledger/client/transport.js';
import { usesRedis } from '../ledger/redis/connect.js';
import { RedisLink } from '../ledger/redis/link.js';
import { readSnapshot } from '../ledger/store/snapshot-file.js';
import { Scope } from '../ledger/sync/filters.js';
import { loadList } from '../lists/load-list.js';
import { isMissingFile, messageOf } from '../runtime/errors.js';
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

/** Each check gives what it found, or throws what to mend. */
type Check = readonly [subject: string, run: () => Promise<string>];

export async function doctor(settings: Settings): Promise<void> {
  const config = readConfig(settings);
  requireSource(config);
  requireKeysBeyondLoopback(config);
  const runtime = { now: Date.now, log: createLog('silent') };
  const { FIB_URL } = config;

  const checks: Check[] = [['settings', async () => checkFilters(config)]];
  if (FIB_URL)
    checks.push(
      ['ledger', () => checkLedger(FIB_URL, config, runtime)],
      ['DATA_DIR', () => checkData(config, runtime)],
    );
  if (usesRedis(config)) checks.push(['Redis', () => checkRedis(config, runtime)]);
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

function checkFilters(config: Config): string {
  const { doubt } = new Scope(config);
  if (doubt) throw new Error(doubt);
  return 'every value can be read';
}

/** The list route is left alone, since any call to it may cost a token. */
async function checkLedger(url: string, config: Config, runtime: Runtime): Promise<string> {
  const balance = await new LedgerClient(url, config, runtime).balance().catch((error: unknown) => {
    const isAboutUrl = hasStatus(error, 404) || /did not answer/.test(messageOf(error));
    throw new Error(`${messageOf(error)}${isAboutUrl ? `; check FIB_URL (${url}) and the network` : ''}`);
  });
  if (balance <= 0)
    throw new Error('signed in, but the token balance is 0: top it up, or no new row can be bought');
  return `signed in at ${url}, with a balance of ${grouped(balance)} tokens`;
}

async function checkData({ DATA_DIR, FIB_URL }: Config, runtime: Runtime): Promise<string> {
  await requireWritable(resolve(DATA_DIR));
  const saved = await readSnapshot(DATA_DIR, FIB_URL, secondsOf(runtime)).catch((error: unknown) => {
    throw new Error(`the snapshot will be set aside, because ${messageOf(error)}`);
  });
  return `writable, with ${saved ? 'a sound snapshot' : 'no snapshot yet'}`;
}

async function requireWritable(directory: string): Promise<void> {
  await access(directory, constants.W_OK).catch((error: unknown) => {
    if (isMissingFile(error)) return requireWritable(dirname(directory));
    throw new Error(
      `cannot be written, so every restart would download the ledger again: ${messageOf(error)}`,
    );
  });
}

async function checkRedis(config: Config, runtime: Runtime): Promise<string> {
  const redis = new RedisLink(config, 'the check', runtime);
  await redis.opened;
  // Trimming a stream by id is the newest feature that the fleet needs.
  const script = `redis.call('SET', KEYS[1], 1) redis.call('DEL', KEYS[1]) return redis.call('XTRIM', KEYS[1], 'MINID', 1)`;
  const answer = await redis.run((client) => client.eval(script, 1, `${redis.namespace}:doctor`));
  const { error } = redis;
  redis.close();
  if (answer !== undefined) return 'connected, and it takes writes and scripts';
  const isPassword = /WRONGPASS|NOAUTH|password/i.test(error ?? '');
  throw new Error(
    `${error}; check ${isPassword ? 'the password' : 'the address, TLS, and that it is Redis 6.2 or later'}`,
  );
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

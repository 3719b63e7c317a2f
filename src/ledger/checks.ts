// What `doctor` tries of the ledger, its snapshot and Redis.
import { constants } from 'node:fs';
import { access } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Check, Diagnosis } from '../runtime/check.js';
import { isMissingFile, messageOf } from '../runtime/errors.js';
import { grouped } from '../runtime/grouped.js';
import { type Runtime, secondsOf } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import { isPremium, LedgerClient } from './client/client.js';
import { hasStatus } from './client/transport.js';
import { usesRedis } from './redis/connect.js';
import { RedisLink } from './redis/link.js';
import { readSnapshot } from './store/snapshot-file.js';
import { Filters } from './sync/filters.js';
import { expiryNotice, warningsOf } from './sync/warnings.js';

export function ledgerChecks(config: Config, runtime: Runtime): Check[] {
  const { FIB_URL } = config;
  const checks: Check[] = [['settings', async () => checkFilters(config)]];
  if (FIB_URL)
    checks.push(
      ['ledger', () => checkLedger(FIB_URL, config, runtime)],
      ['DATA_DIR', () => checkData(config, runtime)],
    );
  if (usesRedis(config)) checks.push(['Redis', () => checkRedis(config, runtime)]);
  return checks;
}

function checkFilters(config: Config): Diagnosis {
  const { doubt } = new Filters(config);
  if (doubt) throw new Error(doubt);
  return { found: 'every value can be read' };
}

/** The list route is left alone, since any call to it may cost a token. */
async function checkLedger(url: string, config: Config, runtime: Runtime): Promise<Diagnosis> {
  const client = new LedgerClient(url, config, runtime);
  const balance = await client.balance().catch((error: unknown) => {
    const isAboutUrl = hasStatus(error, 404) || /did not answer/.test(messageOf(error));
    throw new Error(`${messageOf(error)}${isAboutUrl ? `; check FIB_URL (${url}) and the network` : ''}`);
  });
  const now = secondsOf(runtime);
  const doubts: string[] = [];
  const subscription = await client.subscription().catch((error: unknown) => {
    if (!hasStatus(error, 404)) doubts.push(`the subscription could not be checked: ${messageOf(error)}`);
    return undefined;
  });
  const notice = expiryNotice(subscription, now);
  if (notice && (subscription?.expiresAt ?? 0) <= now) throw new Error(`signed in, but ${notice}`);
  if (notice) doubts.push(notice);

  const signedIn = `signed in at ${url}, with ${subscription ? `a ${subscription.type} subscription and ` : ''}`;
  if (isPremium(subscription, now)) return { found: `${signedIn}no need of tokens`, doubts };
  if (balance <= 0)
    throw new Error('signed in, but the token balance is 0: top it up, or no new row can be bought');
  return { found: `${signedIn}a balance of ${grouped(balance)} tokens`, doubts };
}

async function checkData(config: Config, runtime: Runtime): Promise<Diagnosis> {
  const { DATA_DIR, FIB_URL } = config;
  await requireWritable(resolve(DATA_DIR));
  const saved = await readSnapshot(DATA_DIR, FIB_URL, runtime).catch((error: unknown) => {
    throw new Error(`the snapshot will be set aside, because ${messageOf(error)}`);
  });
  return {
    found: `writable, with ${saved ? 'a sound snapshot' : 'no snapshot yet'}`,
    doubts: saved ? warningsOf({ ...saved.version.state, subscription: undefined }, config, runtime) : [],
  };
}

async function requireWritable(directory: string): Promise<void> {
  await access(directory, constants.W_OK).catch((error: unknown) => {
    if (isMissingFile(error)) return requireWritable(dirname(directory));
    throw new Error(
      `cannot be written, so every restart would download the ledger again: ${messageOf(error)}`,
    );
  });
}

async function checkRedis(config: Config, runtime: Runtime): Promise<Diagnosis> {
  const redis = new RedisLink(config, 'the check', runtime);
  await redis.opened;
  // Trimming a stream by id is the newest feature that the fleet needs.
  const script = `redis.call('SET', KEYS[1], 1) redis.call('DEL', KEYS[1]) return redis.call('XTRIM', KEYS[1], 'MINID', 1)`;
  const answer = await redis.run((client) => client.eval(script, 1, `${redis.namespace}:doctor`));
  const { error } = redis;
  redis.close();
  if (answer !== undefined) return { found: 'connected, and it takes writes and scripts' };
  const isPassword = /WRONGPASS|NOAUTH|password/i.test(error ?? '');
  throw new Error(
    `${error}; check ${isPassword ? 'the password' : 'the address, TLS, and that it is Redis 6.2 or later'}`,
  );
}

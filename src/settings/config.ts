// Every setting, with its default. docs/settings.md gives the meanings, and a test holds it to this file.
import { z } from 'zod';
import { readRegion } from '../identifier/numbering-plans.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { readTextFile } from '../runtime/text.js';
import {
  apiKeys,
  countries,
  duration,
  flag,
  oneOf,
  readWith,
  servers,
  since,
  timer,
  urlWith,
  wholeNumber,
  words,
} from './value-types.js';

export const FALLBACK_MODES = ['wait', 'auto', 'background', 'off'] as const;

export const settingsSchema = z.object({
  HOST: z.string().prefault('127.0.0.1'),
  PORT: wholeNumber(0, 65_535).prefault('8080'),
  API_KEYS: apiKeys,
  ALLOW_ANONYMOUS: flag.prefault('false'),
  DRAIN_DELAY: duration.prefault('0s'),

  FIB_URL: urlWith(/^https?:\/\/[^@?#]+$/i, 'an http or https URL with no password or query').optional(),
  FIB_EMAIL: z.string().optional(),
  FIB_PRIVATE_KEY: readWith(
    (text) => /^([\da-f]{64}){1,2}$/i.exec(text)?.[0],
    '64 or 128 hex digits',
  ).optional(),
  FIB_TOKEN: readWith((text) => /^[!-~]+$/.exec(text)?.[0], 'the token alone, with no spaces').optional(),
  FIB_TIME_FORMAT: oneOf('auto', 'epoch', 'iso').prefault('auto'),
  FIB_TIMEOUT: timer.prefault('60s'),
  FIB_PAGE_SIZE: wholeNumber(1, 100_000).prefault('1000'),
  FIB_FRAUD_TYPES: words,
  FIB_ORIGINATIONS: countries,
  FIB_DESTINATIONS: countries,
  FIB_SINCE: since.optional(),
  FIB_SELF_ONLY: flag.prefault('false'),
  FIB_CONFIDENCE: flag.prefault('false'),
  FIB_DAILY_TOKENS: wholeNumber(0).optional(),
  FIB_PAY_TO_REREAD: flag.prefault('false'),

  SYNC_INTERVAL: timer.prefault('30s'),
  RECONCILE_INTERVAL: timer.prefault('30m'),
  STALE_AFTER: duration.prefault('10m'),
  DATA_DIR: z.string().prefault('./data'),

  FALLBACK: oneOf(...FALLBACK_MODES).prefault('wait'),
  FALLBACK_TIMEOUT: timer.prefault('250ms'),
  FALLBACK_RATE: wholeNumber(1, 100_000).prefault('50'),
  CACHE_HIT_TTL: duration.prefault('10m'),
  CACHE_MISS_TTL: duration.prefault('5m'),

  REDIS_URL: urlWith(
    /^rediss?:\/\/[^/]+(\/\d*)?$/i,
    'a URL such as redis://:password@host:6379/0',
  ).optional(),
  REDIS_SENTINELS: servers,
  REDIS_SENTINEL_NAME: z.string().prefault('mymaster'),
  REDIS_SENTINEL_PASSWORD: z.string().optional(),
  REDIS_CLUSTER_NODES: servers,
  REDIS_USERNAME: z.string().optional(),
  REDIS_PASSWORD: z.string().optional(),
  REDIS_TLS: flag.prefault('false'),
  REDIS_TLS_CA: z.string().optional(),
  REDIS_PREFIX: readWith((text) => /^[^{}\s]+$/.exec(text)?.[0], 'free of spaces and braces').prefault(
    'fraud-lookup',
  ),

  RULES_FILE: z.string().optional(),
  BLOCKLISTS: words,
  ALLOWLISTS: words,
  DEFAULT_REGION: readWith(readRegion, 'a two-letter country code such as GB').optional(),
  DISPUTED: oneOf('ignore', 'flag').prefault('ignore'),
  WIDEST_IPV4_PREFIX: wholeNumber(0, 32).prefault('8'),
  WIDEST_IPV6_PREFIX: wholeNumber(0, 128).prefault('19'),
  WIDEST_NUMBER_RANGE: wholeNumber(1).prefault('100000000'),

  HISTORY_FOR: duration
    .refine((value) => value > 0, 'must be more than 0: leave it unset for no history')
    .optional(),
  HISTORY_MEGABYTES: wholeNumber(1).prefault('1000'),
  ADMIN_KEYS: apiKeys,
  FRAUD_DB_URL: readWith(
    (text) => /^postgres(?:ql)?:\/\/\S*$/.exec(text)?.[0],
    'a URL such as postgres://user:password@host/database',
  ).optional(),

  LOG_LEVEL: oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent').prefault('info'),
  AUDIT_LOG: z.string().optional(),
});

export type Config = z.output<typeof settingsSchema> & {
  readonly API_KEYS_FILE?: string | undefined;
  readonly ADMIN_KEYS_FILE?: string | undefined;
  readonly variables: Variables;
};

/** Any variable of the environment, for the rules file and for proxies. */
export type Variables = (name: string) => string | undefined;

/** Settings by their names, as text, as in `process.env`. */
export type Settings = Readonly<Record<string, string | undefined>>;

/** Each of these can also be read from the file that `<NAME>_FILE` names. */
export const SECRETS: readonly string[] = [
  'ADMIN_KEYS',
  'API_KEY',
  'API_KEYS',
  'FIB_PRIVATE_KEY',
  'FIB_TOKEN',
  'FRAUD_DB_URL',
  'REDIS_URL',
  'REDIS_PASSWORD',
  'REDIS_SENTINEL_PASSWORD',
  'REDIS_TLS_CA',
];

export const SETTING_NAMES: readonly string[] = [
  ...new Set([...Object.keys(settingsSchema.shape), ...SECRETS.flatMap((name) => [name, `${name}_FILE`])]),
];

export function isSecret(name: string): boolean {
  return SECRETS.includes(name);
}

/** One setting's text. An empty one counts as unset. */
export function readSetting(settings: Settings, name: string): string | undefined {
  const value = settings[name]?.trim() || undefined;
  const file = isSecret(name) && settings[`${name}_FILE`];
  if (!file) return value;
  if (value) throw new UserError(`${name} and ${name}_FILE are both set: keep one`);
  try {
    const text = readTextFile(file).trim();
    return (name.endsWith('_KEYS') ? keysIn(text) : text) || undefined;
  } catch (error) {
    throw new UserError(`${name}_FILE cannot be read: ${messageOf(error)}`);
  }
}

function keysIn(text: string): string {
  const keys = text.replace(/(^|\s)#.*/gm, '').replaceAll('\n', ',');
  if (!/[^\s,]/.test(keys)) throw new Error('it holds no key');
  return keys;
}

export function withoutLedgerAndRedis(settings: Settings): Settings {
  return Object.fromEntries(
    Object.entries(settings).filter(([name]) => !/^(FIB|REDIS|FRAUD_DB)_/.test(name)),
  );
}

export function readConfig(settings: Settings): Config {
  const names = Object.keys(settingsSchema.shape);
  const parsed = settingsSchema.safeParse(
    Object.fromEntries(names.map((name) => [name, readSetting(settings, name)])),
  );
  const problems = parsed.success
    ? conflictsIn(parsed.data)
    : parsed.error.issues.map((issue) => `${issue.path.join()} ${issue.message}`);
  if (!parsed.success || problems.length > 0) throw new UserError(problems.join('\n'));
  const variables: Variables = (name) => settings[name] ?? process.env[name];
  const config = {
    ...parsed.data,
    API_KEYS_FILE: settings.API_KEYS_FILE || undefined,
    ADMIN_KEYS_FILE: settings.ADMIN_KEYS_FILE || undefined,
    variables,
  };
  // It is no setting, so two sets of settings compare equal without it.
  return Object.defineProperty(config, 'variables', { enumerable: false });
}

function conflictsIn(config: z.output<typeof settingsSchema>): string[] {
  const { FIB_URL, FIB_EMAIL, FIB_PRIVATE_KEY, FIB_TOKEN } = config;
  const redisSettings = [config.REDIS_URL, config.REDIS_SENTINELS[0], config.REDIS_CLUSTER_NODES[0]].filter(
    Boolean,
  );
  return [
    !FIB_URL &&
      (FIB_EMAIL || FIB_PRIVATE_KEY || FIB_TOKEN) &&
      'FIB_URL must be set to use the ledger credentials',
    FIB_URL &&
      !FIB_TOKEN &&
      !(FIB_EMAIL && FIB_PRIVATE_KEY) &&
      'FIB_URL needs FIB_EMAIL with FIB_PRIVATE_KEY, or FIB_TOKEN',
    clashAmong(config),
    redisSettings.length > 1 && 'set only one of REDIS_URL, REDIS_SENTINELS and REDIS_CLUSTER_NODES',
  ].filter((problem): problem is string => Boolean(problem));
}

/** A key's name stands for it everywhere, so no other key may pass for an admin's by its name. */
export function clashAmong({
  API_KEYS,
  ADMIN_KEYS,
}: Pick<Config, 'API_KEYS' | 'ADMIN_KEYS'>): string | undefined {
  const clash = ADMIN_KEYS.find(
    ({ name, key }) =>
      name === 'anonymous' || API_KEYS.some((other) => other.name === name || other.key === key),
  );
  return clash && `the name or the key of ${clash.name} in ADMIN_KEYS is taken: give it its own`;
}

export function keepsRecords({ HISTORY_FOR, ADMIN_KEYS, FRAUD_DB_URL }: Config): boolean {
  return HISTORY_FOR !== undefined || ADMIN_KEYS.length > 0 || FRAUD_DB_URL !== undefined;
}

export function hasSource(config: Config): boolean {
  return config.FIB_URL !== undefined || config.BLOCKLISTS.length > 0 || config.RULES_FILE !== undefined;
}

export function requireSource(config: Config): void {
  if (hasSource(config)) return;
  throw new UserError(
    'nothing to look up in: set FIB_URL (with FIB_EMAIL and FIB_PRIVATE_KEY, or FIB_TOKEN), BLOCKLISTS or RULES_FILE. ' +
      'To try it on sample data, run `fraud-lookup demo`',
  );
}

export function requireKeysBeyondLoopback({ HOST, API_KEYS, ALLOW_ANONYMOUS }: Config): void {
  if (API_KEYS.length > 0 || ALLOW_ANONYMOUS || /^(localhost|127(\.\d{1,3}){3}|::1)$/i.test(HOST)) return;
  throw new UserError(`HOST ${HOST} is open to the network: set API_KEYS, or ALLOW_ANONYMOUS=true`);
}

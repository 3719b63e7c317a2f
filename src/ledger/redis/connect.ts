import { createRequire } from 'node:module';
import type { Cluster, Redis, RedisOptions } from 'ioredis';
import type { Config } from '../../settings/config.js';

export type RedisSettings = Pick<Config, Extract<keyof Config, `REDIS_${string}`>>;
export type Client = Redis | Cluster;

const RECONNECT_AFTER = 250;
const CONNECT_TIMEOUT = 2000;

export function usesRedis(config: RedisSettings): boolean {
  return (
    config.REDIS_URL !== undefined || config.REDIS_SENTINELS.length + config.REDIS_CLUSTER_NODES.length > 0
  );
}

/** A client that fails at once while Redis is away. By default, ioredis would queue commands for over a minute. */
export function connect(config: RedisSettings, commandTimeout: number, closed: AbortSignal): Client {
  // Loaded only where it is used, since that takes a tenth of a restart.
  const ioredis = createRequire(import.meta.url)('ioredis') as typeof import('ioredis');
  const wantsTls = config.REDIS_TLS || config.REDIS_URL?.startsWith('rediss:');
  // ioredis hears only a socket's first error. One that it closes during the TLS handshake raises two: the
  // certificate's and the server's alert. Node listens for every error of a socket that has a signal.
  const tls = wantsTls ? { ca: config.REDIS_TLS_CA, signal: closed } : undefined;
  const shared = {
    commandTimeout,
    socketTimeout: commandTimeout,
    connectTimeout: CONNECT_TIMEOUT,
    disconnectTimeout: 100,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    ...(config.REDIS_USERNAME && { username: config.REDIS_USERNAME }),
    ...(config.REDIS_PASSWORD && { password: config.REDIS_PASSWORD }),
    ...(tls && { tls }),
  } satisfies RedisOptions;
  const retry = (): number => RECONNECT_AFTER;

  if (config.REDIS_CLUSTER_NODES.length > 0) {
    return new ioredis.Cluster(config.REDIS_CLUSTER_NODES, {
      enableOfflineQueue: false,
      clusterRetryStrategy: retry,
      // Certificates name hosts, so the names must not be swapped for addresses.
      dnsLookup: (host, done) => done(null, host),
      redisOptions: shared,
    });
  }
  const options = { ...shared, enableOfflineQueue: false, retryStrategy: retry } satisfies RedisOptions;
  if (config.REDIS_URL) return new ioredis.Redis(config.REDIS_URL, options);
  return new ioredis.Redis({
    ...options,
    sentinels: config.REDIS_SENTINELS,
    name: config.REDIS_SENTINEL_NAME,
    sentinelRetryStrategy: retry,
    sentinelCommandTimeout: CONNECT_TIMEOUT,
    failoverDetector: true,
    // A demoted primary answers READONLY, and must be left for the new one.
    reconnectOnError: (error) => error.message.includes('READONLY'),
    ...(config.REDIS_SENTINEL_PASSWORD && { sentinelPassword: config.REDIS_SENTINEL_PASSWORD }),
    ...(tls && { enableTLSForSentinelMode: true, sentinelTLS: tls }),
  });
}

import { createRequire } from 'node:module';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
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
  const tlsFor = (host = ''): Pick<RedisOptions, 'tls'> =>
    tls ? { tls: { ...tls, ...serverName(host) } } : {};
  const retry = (): number => RECONNECT_AFTER;

  if (config.REDIS_CLUSTER_NODES.length > 0) {
    const cluster = new ioredis.Cluster(config.REDIS_CLUSTER_NODES, {
      enableOfflineQueue: false,
      clusterRetryStrategy: retry,
      // Certificates name hosts, so the names must not be swapped for addresses.
      dnsLookup: (host, done) => done(null, host),
      redisOptions: shared,
    });
    return cluster.on('+node', ({ options }: Redis) => Object.assign(options, tlsFor(options.host)));
  }
  const options = { ...shared, enableOfflineQueue: false, retryStrategy: retry } satisfies RedisOptions;
  if (config.REDIS_URL)
    return new ioredis.Redis(config.REDIS_URL, { ...options, ...tlsFor(new URL(config.REDIS_URL).hostname) });
  const client = new ioredis.Redis({
    ...options,
    lazyConnect: true,
    // What this gives for the primary becomes the options of its socket.
    natMap: (address) => {
      const [, host = '', port] = /^(.*):(\d+)$/.exec(address) ?? [];
      return { host, port: Number(port), ...serverName(host) };
    },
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
  nameEachSentinel(client, tlsFor);
  client.connect().catch(() => undefined);
  return client;
}

/** Neither Node nor ioredis sends SNI unasked, and a hosted Redis may route by it. An address is never sent. */
function serverName(host: string): Pick<ConnectionOptions, 'servername'> {
  return isIP(host) || host.startsWith('[') ? {} : { servername: host };
}

interface SentinelConnector {
  connectToSentinel?(sentinel: { host?: string }, options?: object): unknown;
}

/** ioredis has one set of TLS options for all Sentinels. Should it drop this private method, they get no SNI. */
function nameEachSentinel(client: Redis, tlsFor: (host?: string) => object): void {
  const { connector = {} } = client as unknown as { connector?: SentinelConnector };
  const open = connector.connectToSentinel?.bind(connector);
  if (open)
    connector.connectToSentinel = (sentinel, options) =>
      open(sentinel, { ...tlsFor(sentinel.host), ...options });
}

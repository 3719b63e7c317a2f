import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { expect, it, onTestFinished } from 'vitest';
import { expectToSpread, leaderOf } from '../../support/fleet.js';
import { describeWith, ROOT, run, tempDir, until } from '../../support/machine.js';
import { startService, startSimulator } from '../../support/product.js';
import { startRedis } from '../../support/redis.js';

const PASSWORD = 'p@ss/word';

/** Starts servers that speak only TLS and want a password. */
async function secured() {
  const [certificate, key] = ['cert.pem', 'key.pem'].map((name) => join(tempDir(), name));
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
  await run('openssl', [
    'req',
    '-x509',
    '-newkey',
    'ed25519',
    '-nodes',
    '-keyout',
    key,
    '-out',
    certificate,
    ...subject,
  ]);
  const tls = (port) => [
    'port 0',
    `tls-port ${port}`,
    `tls-cert-file ${certificate}`,
    `tls-key-file ${key}`,
    `tls-ca-cert-file ${certificate}`,
    'tls-auth-clients no',
    'tls-replication yes',
    `requirepass ${PASSWORD}`,
  ];
  const cliArgs = ['--tls', '--cacert', certificate, '-a', PASSWORD];
  return {
    settings: { REDIS_TLS: 'true', REDIS_TLS_CA_FILE: certificate, REDIS_PASSWORD: PASSWORD },
    server: (lines = [], args = []) =>
      startRedis({ config: (port) => [...tls(port), ...lines], args, cliArgs }),
  };
}

/** Two replicas that share both the index and the cache. */
async function expectWorkingFleet(settings) {
  const simulator = await startSimulator();
  const replicas = await Promise.all(
    [1, 2].map(() => startService({ ...simulator.settings, ...settings, SYNC_INTERVAL: '200ms' })),
  );
  await leaderOf(replicas);
  await expectToSpread(simulator, replicas, '192.0.2.1');
  expect((await replicas[0].lookup('+447700900003')).source).toBe('ledger');
  expect(await replicas[1].lookup('+447700900003')).toMatchObject({ flagged: true, source: 'cache' });
  return { simulator, replicas };
}

describeWith(['redis-server', 'openssl'], 'with TLS and a password, a fleet works on', () => {
  it('one Redis, whose certificate it checks', async () => {
    const { settings, server } = await secured();
    const REDIS_URL = `rediss://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${(await server()).port}/2`;
    const { simulator } = await expectWorkingFleet({
      REDIS_URL,
      REDIS_TLS_CA_FILE: settings.REDIS_TLS_CA_FILE,
    });
    const trustless = await startService({ ...simulator.settings, REDIS_URL });
    expect((await trustless.status()).cache).toMatchObject({
      connected: false,
      error: expect.stringMatching(/certificate/),
    });
  });

  it('Sentinel, through a failover', async () => {
    const { settings, server } = await secured();
    const primary = await server(['repl-diskless-sync-delay 0']);
    const standby = await server([`replicaof 127.0.0.1 ${primary.port}`, `masterauth ${PASSWORD}`]);
    await until(async () => (await standby.command('info')).includes('master_link_status:up'));
    const watch = [
      `monitor main 127.0.0.1 ${primary.port} 1`,
      `auth-pass main ${PASSWORD}`,
      'down-after-milliseconds main 1000',
    ];
    const sentinel = await server(
      watch.map((line) => `sentinel ${line}`),
      ['--sentinel'],
    );
    await sentinel.child.waitFor(/\+slave/);
    const { simulator, replicas } = await expectWorkingFleet({
      ...settings,
      REDIS_SENTINELS: `127.0.0.1:${sentinel.port}`,
      REDIS_SENTINEL_NAME: 'main',
      REDIS_SENTINEL_PASSWORD: PASSWORD,
    });

    await primary.child.stop();
    await sentinel.child.waitFor(/\+switch-master/);
    for (const replica of replicas)
      await expect.poll(async () => (await replica.status()).cache.connected).toBe(true);
    await leaderOf(replicas);
    await expectToSpread(simulator, replicas, '192.0.2.2');
    await replicas[0].lookup('192.0.2.3');
    expect(await standby.command('keys', '*:id:192.0.2.3')).not.toBe('');
  });

  it('a Cluster', async () => {
    const { settings, server } = await secured();
    const nodes = [];
    for (let node = 0; node < 3; node++) nodes.push(await server(['cluster-enabled yes', 'tls-cluster yes']));
    const addresses = nodes.map(({ port }) => `127.0.0.1:${port}`);
    await nodes[0].command('--cluster', 'create', ...addresses, '--cluster-yes');
    for (const node of nodes)
      await until(async () => (await node.command('cluster', 'info')).includes('cluster_state:ok'));
    await expectWorkingFleet({ ...settings, REDIS_CLUSTER_NODES: addresses.join() });
  });
});

describeWith(['redis-server', 'openssl'], 'a socket that is closed during its TLS handshake', () => {
  it.each([
    ['one Redis', (address) => ({ REDIS_URL: `rediss://${address}` })],
    ['Sentinel', (address) => ({ REDIS_SENTINELS: address, REDIS_TLS: 'true' })],
    ['a Cluster', (address) => ({ REDIS_CLUSTER_NODES: address, REDIS_TLS: 'true' })],
  ])('raises no uncaught error, with %s', async (_, settingsFor) => {
    const redis = await (await secured()).server();
    // A frozen server holds the handshake open. It is woken once the client ends a socket, which a
    // Cluster or Sentinel client does by itself when it gives up on a node.
    const program = `
      const { connect } = await import('${ROOT}/dist/ledger/redis/connect.js');
      const { readConfig } = await import('${ROOT}/dist/settings/config.js');
      const { TLSSocket } = await import('node:tls');
      const { end } = TLSSocket.prototype;
      TLSSocket.prototype.end = function (...args) {
        setTimeout(() => process.kill(${redis.child.pid}, 'SIGCONT'), 5);
        this.once('close', () => setTimeout(() => process.exit(), 50));
        return end.apply(this, args);
      };
      process.kill(${redis.child.pid}, 'SIGSTOP');
      const client = connect(readConfig(process.env), 500, new AbortController().signal).on('error', () => {});
      if (process.env.REDIS_URL) setTimeout(() => client.disconnect(), 100);`;
    const env = settingsFor(`127.0.0.1:${redis.port}`);
    expect(await run(process.execPath, ['--input-type=module', '-e', program], { env })).toMatchObject({
      code: 0,
      stderr: '',
    });
  });
});

describeWith(['redis-server', 'openssl'], 'SNI', () => {
  /** Passes TLS on to a server, as a hosted Redis's router does, and notes whether each handshake named the host. */
  async function router(port, named) {
    const proxy = createServer((socket) => {
      socket.once('data', (hello) => named.push(hello.includes('localhost')));
      pipeline(socket, connect(port, '127.0.0.1'), socket, () => undefined);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void proxy.close());
    await once(proxy, 'listening');
    return proxy.address().port;
  }

  it.each(['one Redis', 'Sentinel', 'a Cluster'])('is sent to every server of %s', async (topology) => {
    const { settings, server } = await secured();
    const named = [];
    const redis = await server(topology === 'a Cluster' ? ['cluster-enabled yes', 'tls-cluster yes'] : []);
    const port = await router(redis.port, named);
    if (topology === 'one Redis') settings.REDIS_URL = `rediss://localhost:${port}`;
    else if (topology === 'a Cluster') {
      await redis.command(
        'config',
        'set',
        'cluster-announce-hostname',
        'localhost',
        'cluster-announce-tls-port',
        port,
        'cluster-preferred-endpoint-type',
        'hostname',
      );
      await redis.command('cluster', 'addslotsrange', 0, 16_383);
      settings.REDIS_CLUSTER_NODES = `localhost:${port}`;
    } else {
      const sentinel = await server(
        [
          'sentinel resolve-hostnames yes',
          'sentinel announce-hostnames yes',
          `sentinel monitor mymaster localhost ${port} 1`,
          `sentinel auth-pass mymaster ${PASSWORD}`,
        ],
        ['--sentinel'],
      );
      settings.REDIS_SENTINELS = `localhost:${await router(sentinel.port, named)}`;
      settings.REDIS_SENTINEL_PASSWORD = PASSWORD;
    }
    // A Sentinel's own two connections to the primary are not ours.
    await expect.poll(() => named.length).toBeGreaterThanOrEqual(topology === 'Sentinel' ? 2 : 0);
    named.length = 0;
    await leaderOf([await startService({ ...(await startSimulator([])).settings, ...settings })]);
    expect(new Set(named)).toEqual(new Set([true]));
  });
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, run, start, tempDir } from './machine.js';

/** A real redis-server on a free loopback port, from the lines of its configuration. */
export async function startRedis({ config = () => [], args = [], cliArgs = [] } = {}) {
  const port = await freePort();
  const directory = tempDir();
  const file = join(directory, 'redis.conf');
  const lines = [`port ${port}`, 'bind 127.0.0.1', 'save ""', `dir ${directory}`, ...config(port)];
  // Left alone, a Cluster's bus takes the port 10,000 higher, which an outgoing connection may hold.
  if (lines.includes('cluster-enabled yes')) lines.push(`cluster-port ${await freePort()}`);
  writeFileSync(file, lines.join('\n'));
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    child: undefined,
    async start() {
      redis.child = start('redis-server', [file, ...args]);
      await redis.child.waitFor(/Ready to accept|Sentinel ID/);
    },
    command: async (...words) =>
      (await run('redis-cli', ['-p', port, '--no-auth-warning', ...cliArgs, ...words])).stdout.trim(),
  };
  await redis.start();
  return redis;
}

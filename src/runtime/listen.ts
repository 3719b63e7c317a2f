import { messageOf, UserError } from './errors.js';
import { type Bun, listenOnBun } from './servers/bun.js';
import { listenOnNode } from './servers/node.js';
import type { Fetch, Front, Listener } from './servers/server.js';

/** Serves on Node's HTTP server, or under Bun on Bun's own, which is faster. */
export async function listen(fetch: Fetch, host: string, port: number, front: Front = {}): Promise<Listener> {
  const { Bun: bun } = globalThis as { Bun?: Bun };
  try {
    const server = bun
      ? listenOnBun(bun, fetch, front, host, port)
      : await listenOnNode(fetch, front, host, port);
    return { ...server, url: urlOf(host, server.port) };
  } catch (error) {
    throw new UserError(
      `cannot listen on ${host} port ${port}: check HOST, and PORT or --port (${messageOf(error)})`,
    );
  }
}

/** Where this machine reaches a server that listens on `host`. */
export function urlOf(host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

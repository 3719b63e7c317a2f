import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { messageOf, UserError } from './errors.js';
import { within } from './pacing.js';

/** Longer than load balancers keep an idle connection, so that it is never we who close one under a request. */
const KEEP_ALIVE = 125_000;
const HEADER_TIME = 10_000;
const REQUEST_TIME = 30_000;
const GRACE = 5000;

type Fetch = (request: Request) => Response | Promise<Response>;

/** The little of a request that a shortcut needs. */
export interface Incoming {
  readonly url: string;
  header(name: string): string | undefined;
  readonly signal: { readonly aborted: boolean };
}

export interface Reply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** Answers a GET with no `Request` and `Response`, which on Node cost a fifth of it. `undefined` leaves it to `fetch`. */
export type Shortcut = (incoming: Incoming) => Reply | Promise<Reply> | undefined;

/** What is done with a request before it becomes a `Request`. */
export interface Front {
  readonly shortcut?: Shortcut;
  /** Whatever follows this path is dropped, since a proxy appends the visitor's own, and `/../` would lead elsewhere. */
  readonly sealedPath?: string;
}

export interface Listener {
  readonly url: string;
  /** Asks callers to leave their kept-alive connections. */
  drain(): void;
  /** Requests in flight get `grace` milliseconds to finish. */
  close(grace?: number): Promise<void>;
}

interface Server extends Omit<Listener, 'url'> {
  readonly port: number;
}

/** The little of Bun's API that is used here. */
interface Bun {
  serve(options: {
    fetch: Fetch;
    routes: Record<string, Fetch>;
    hostname: string;
    port: number;
    idleTimeout: number;
    development: false;
  }): {
    port: number;
    stop(force?: boolean): Promise<void>;
  };
}

/** Serves on Node's HTTP server, or under Bun on Bun's own, which is faster. */
export async function listen(fetch: Fetch, host: string, port: number, front: Front = {}): Promise<Listener> {
  const { Bun: bun } = globalThis as { Bun?: Bun };
  try {
    const server = bun
      ? listenOnBun(bun, fetch, front, host, port)
      : await listenOnNode(handlerOf(fetch, front), host, port);
    return { ...server, url: urlOf(host, server.port) };
  } catch (error) {
    throw new UserError(`cannot listen on ${host} port ${port}: check HOST and PORT (${messageOf(error)})`);
  }
}

/** Where this machine reaches a server that listens on `host`. */
export function urlOf(host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

function listenOnBun(bun: Bun, fetch: Fetch, { sealedPath }: Front, hostname: string, port: number): Server {
  // Bun's own router sees the path as it was sent.
  const sealed: Fetch = ({ headers, method }) =>
    fetch(new Request(`http://localhost${sealedPath}`, { headers, method }));
  const routes = sealedPath ? { [`${sealedPath}/*`]: sealed } : {};
  const server = bun.serve({
    fetch,
    routes,
    hostname,
    port,
    idleTimeout: KEEP_ALIVE / 1000,
    development: false,
  });
  return {
    port: server.port,
    drain: () => undefined,
    close: async (grace = GRACE) => {
      await within(grace, server.stop());
      await server.stop(true);
    },
  };
}

class NodeIncoming implements Incoming {
  constructor(
    private readonly request: IncomingMessage,
    readonly url: string = request.url ?? '',
  ) {}

  header(name: string): string | undefined {
    return this.request.headers[name] as string | undefined;
  }

  get signal(): Incoming['signal'] {
    return { aborted: this.request.socket.destroyed };
  }
}

function handlerOf(fetch: Fetch, { shortcut, sealedPath }: Front): RequestListener {
  const general = getRequestListener(fetch);
  const send = (response: ServerResponse, { status, headers, body }: Reply): void => {
    headers['Content-Length'] = String(Buffer.byteLength(body));
    response.writeHead(status, headers).end(body);
  };
  return (request, response) => {
    if (sealedPath && request.url?.startsWith(sealedPath)) request.url = sealedPath;
    const reply = request.method === 'GET' ? shortcut?.(new NodeIncoming(request)) : undefined;
    if (reply === undefined) void general(request, response);
    else if (reply instanceof Promise) void reply.then((late) => send(response, late));
    else send(response, reply);
  };
}

async function listenOnNode(handler: RequestListener, host: string, port: number): Promise<Server> {
  const options = {
    keepAliveTimeout: KEEP_ALIVE,
    headersTimeout: HEADER_TIME,
    requestTimeout: REQUEST_TIME,
    connectionsCheckingInterval: 1000,
  };
  const server = createServer(options, handler);
  await once(server.listen({ port, host, backlog: 4096 }), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    drain: () => {
      server.prependListener('request', (_, response) => response.setHeader('Connection', 'close'));
    },
    close: async (grace = GRACE) => {
      // A connection that turns idle after `close` would otherwise stay for the whole keep-alive.
      const sweeper = setInterval(() => server.closeIdleConnections(), 50);
      await within(grace, new Promise((closed) => server.close(closed)));
      clearInterval(sweeper);
      server.closeAllConnections();
    },
  };
}

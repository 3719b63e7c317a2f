import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { within } from '../pacing.js';
import {
  type Fetch,
  type Front,
  GRACE,
  HEADER_TIME,
  type Incoming,
  KEEP_ALIVE,
  REQUEST_TIME,
  type Reply,
  type Server,
} from './server.js';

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
  // HTTP/1.0 needs no Host.
  const general = getRequestListener(fetch, { hostname: 'localhost' });
  const send = (response: ServerResponse, { status, headers, body }: Reply): void => {
    headers['Content-Length'] = String(Buffer.byteLength(body));
    response.writeHead(status, headers).end(body);
  };
  return (request, response) => {
    const { url = '' } = request;
    if (sealedPath && url.startsWith(sealedPath) && !/[\w-]/.test(url.charAt(sealedPath.length)))
      request.url = sealedPath;
    const reply = request.method === 'GET' ? shortcut?.(new NodeIncoming(request)) : undefined;
    if (reply === undefined) void general(request, response);
    else if (reply instanceof Promise) void reply.then((late) => send(response, late));
    else send(response, reply);
  };
}

export async function listenOnNode(fetch: Fetch, front: Front, host: string, port: number): Promise<Server> {
  const options = {
    keepAliveTimeout: KEEP_ALIVE,
    headersTimeout: HEADER_TIME,
    requestTimeout: REQUEST_TIME,
    connectionsCheckingInterval: 1000,
  };
  const server = createServer(options, handlerOf(fetch, front));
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

import { within } from '../pacing.js';
import {
  type Fetch,
  type Front,
  GRACE,
  HEADER_TIME,
  type Incoming,
  KEEP_ALIVE,
  REQUEST_TIME,
  responseOf,
  type Server,
} from './server.js';

/** The little of Bun's API that is used here. Its times are in seconds. */
export interface Bun {
  serve(options: {
    fetch: Fetch;
    routes: Record<string, Fetch>;
    hostname: string;
    port: number;
    idleTimeout: number;
    development: false;
  }): {
    port: number;
    timeout(request: Request, seconds: number): void;
    stop(force?: boolean): Promise<void>;
  };
}

class BunIncoming implements Incoming {
  readonly url: string;

  constructor(private readonly request: Request) {
    const { url } = request;
    this.url = url.slice(url.indexOf('/', 'http://'.length));
  }

  header(name: string): string | undefined {
    return this.request.headers.get(name) ?? undefined;
  }

  get signal(): Incoming['signal'] {
    return this.request.signal;
  }
}

function isChunked(request: Request): boolean {
  return request.headers.has('transfer-encoding');
}

export function listenOnBun(
  bun: Bun,
  fetch: Fetch,
  { shortcut, sealedPath }: Front,
  hostname: string,
  port: number,
): Server {
  let isDraining = false;
  const answerAny: Fetch = (request) => {
    const reply = request.method === 'GET' ? shortcut?.(new BunIncoming(request)) : undefined;
    if (reply === undefined) return fetch(request);
    return reply instanceof Promise ? reply.then(responseOf) : responseOf(reply);
  };
  // A connection has one timer, which bytes that trickle in do not restart. It starts at the time for the headers.
  const withinLimits =
    (answer: Fetch): Fetch =>
    (request) => {
      const isGet = request.method === 'GET';
      server.timeout(request, (isGet ? KEEP_ALIVE : REQUEST_TIME) / 1000);
      const response = answer(request);
      return isGet && !isDraining && !isChunked(request) ? response : keptOrClosed(request, response);
    };
  const keptOrClosed = async (request: Request, answer: ReturnType<Fetch>): Promise<Response> => {
    const response = await answer;
    server.timeout(request, KEEP_ALIVE / 1000);
    // A refusal may come before the body's end, and Bun would take the rest for as long as it is sent.
    const mayNeverEnd = isChunked(request) && !(request.bodyUsed && response.ok);
    if (isDraining || mayNeverEnd) response.headers.set('Connection', 'close');
    return response;
  };
  // Bun's own router sees the path as it was sent.
  const sealed = withinLimits(({ headers }) =>
    fetch(new Request(`http://localhost${sealedPath}`, { headers })),
  );
  const routes = sealedPath ? { [sealedPath]: sealed, [`${sealedPath}/*`]: sealed } : {};
  const server = bun.serve({
    fetch: withinLimits(answerAny),
    routes,
    hostname,
    port,
    idleTimeout: HEADER_TIME / 1000,
    development: false,
  });
  return {
    port: server.port,
    drain: () => {
      isDraining = true;
    },
    close: async (grace = GRACE) => {
      await within(grace, server.stop());
      await server.stop(true);
    },
  };
}

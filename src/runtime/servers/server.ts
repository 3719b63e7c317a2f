// What Node's and Bun's servers have in common.

/** Longer than load balancers keep an idle connection, so that it is never we who close one under a request. */
export const KEEP_ALIVE = 125_000;
export const HEADER_TIME = 10_000;
export const REQUEST_TIME = 30_000;
export const GRACE = 5000;

export type Fetch = (request: Request) => Response | Promise<Response>;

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

/** Answers a GET with no router, and on Node with no `Request` and `Response`, which cost a fifth of it. `undefined` leaves it to `fetch`. */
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

export interface Server extends Omit<Listener, 'url'> {
  readonly port: number;
}

/** With plain headers, which the Node adapter writes faster than the `Headers` that `c.json` makes. */
export function responseOf({ body, status, headers }: Reply): Response {
  return new Response(body, { status, headers });
}

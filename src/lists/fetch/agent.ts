// One GET, by way of the usual proxy variables. The body is left packed: `fetch` would pass over a gzip that is cut short.
import type { Variables } from '../../settings/config.js';

export interface Exchange {
  readonly status: number;
  header(name: string): string | undefined;
  readonly body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

interface Agent {
  get(url: URL, headers: Record<string, string>): Promise<Exchange>;
  close(): Promise<void>;
}

export async function openAgent(variables: Variables, signal: AbortSignal): Promise<Agent> {
  if (process.versions.bun)
    return { get: (url, headers) => getOnBun(url, headers, signal), close: async () => undefined };
  // Loaded only where a list is a URL, to keep a restart short.
  const { EnvHttpProxyAgent, request } = await import('undici');
  const either = (name: string): string => variables(name.toLowerCase()) || variables(name) || '';
  const proxy = (name: string): string => either(name).replace(/^(?!\w+:\/\/|$)/, 'http://');
  const dispatcher = new EnvHttpProxyAgent({
    httpProxy: proxy('HTTP_PROXY'),
    httpsProxy: proxy('HTTPS_PROXY'),
    noProxy: either('NO_PROXY'),
    // Most proxies allow a tunnel only to the port of HTTPS.
    proxyTunnel: false,
  });
  return {
    async get(url, sent) {
      const { statusCode, headers, body } = await request(url, { dispatcher, headers: sent, signal });
      // A body that is left unread is destroyed with the agent.
      body.on('error', () => undefined);
      return { status: statusCode, header: (name) => [headers[name]].flat()[0], body };
    },
    close: () => dispatcher.destroy(),
  };
}

/** Bun has no undici, and its own `fetch` heeds the proxy variables. */
async function getOnBun(url: URL, sent: Record<string, string>, signal: AbortSignal): Promise<Exchange> {
  const options = { headers: sent, signal, redirect: 'manual', decompress: false } as const;
  const { status, headers, body } = await fetch(url, options);
  return { status, header: (name) => headers.get(name) ?? undefined, body: body ?? [] };
}

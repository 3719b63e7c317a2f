import { createClient, LookupError, request } from '../library/client.js';
import { UserError } from '../runtime/errors.js';
import { urlOf } from '../runtime/listen.js';
import { readConfig, readSetting, type Settings } from '../settings/config.js';
import type { Backend, BackendOptions } from './backend.js';
import { print } from './terminal.js';

const LOOKUP_TIMEOUT = 60_000;
const FEED_TIMEOUT = 3_600_000;

export function openOnline(options: BackendOptions, settings: Settings): Backend {
  const local = (): string => {
    const { HOST, PORT } = readConfig({ HOST: settings.HOST, PORT: settings.PORT });
    return urlOf(HOST, PORT);
  };
  const target = { url: options.url ?? local(), apiKey: options.apiKey ?? readSetting(settings, 'API_KEY') };
  if (!/^https?:\/\/[^@]+$/i.test(target.url))
    throw new UserError('--url must look like http://host:port, with no password');

  const client = createClient({ ...target, timeout: LOOKUP_TIMEOUT });
  return {
    lookupMany: (ids, lookupOptions) => client.lookupMany(ids, lookupOptions).catch(withAdvice),
    printFeed: ({ kind, ...parameters }) => {
      const query = new URLSearchParams(
        Object.entries(parameters).map(([name, value]): [string, string] => [name, String(value)]),
      );
      return request(
        { ...target, timeout: FEED_TIMEOUT },
        `/v1/feeds/${kind}?${query}`,
        {},
        async ({ body, headers }) => {
          if (headers.has('X-Lookup-Degraded'))
            console.error('fraud-lookup: the index is stale or incomplete, so entries may be missing');
          for await (const chunk of body ?? []) await print(chunk);
        },
      ).catch(withAdvice);
    },
  };
}

function withAdvice(error: unknown): never {
  if (!(error instanceof LookupError)) throw error;
  if (error.code === 'unauthorized')
    throw new UserError('the service wants a valid key: give --api-key, or set API_KEY');
  if (error.code === 'unreachable')
    throw new UserError(`${error.message}\nstart the service, give its --url, or use --offline`);
  throw error;
}

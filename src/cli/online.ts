import type { TrialResult } from '../api/answers.js';
import {
  badAnswer,
  type ClientOptions,
  createClient,
  jsonOf,
  LookupError,
  partsOf,
  request,
} from '../library/client.js';
import { UserError } from '../runtime/errors.js';
import { urlOf } from '../runtime/listen.js';
import { readConfig, readSetting, type Settings } from '../settings/config.js';
import type { Backend, BackendOptions } from './backend.js';
import { print } from './terminal.js';

const LOOKUP_TIMEOUT = 60_000;
/** Each may wait for by-id in turn. */
const CALLS_THAT_MAY_WAIT = 100;
const FEED_TIMEOUT = 3_600_000;

export function targetOf(options: BackendOptions, settings: Settings): ClientOptions {
  const local = (): string => {
    const { HOST, PORT } = readConfig({ HOST: settings.HOST, PORT: settings.PORT });
    return urlOf(HOST, PORT);
  };
  const target = { url: options.url ?? local(), apiKey: options.apiKey ?? readSetting(settings, 'API_KEY') };
  if (!/^https?:\/\/[^@]+$/i.test(target.url))
    throw new UserError('--url must look like http://host:port, with no password');
  return target;
}

export function openOnline(options: BackendOptions, settings: Settings): Backend {
  const target = targetOf(options, settings);
  const client = createClient({ ...target, timeout: LOOKUP_TIMEOUT });
  return {
    lookupMany: (ids, lookupOptions) => client.lookupMany(ids, lookupOptions).catch(withAdvice),
    async tryCalls(calls, trialOptions) {
      const results: TrialResult[] = [];
      for (const part of partsOf(calls, trialOptions.fallback === 'off' ? undefined : CALLS_THAT_MAY_WAIT)) {
        const init = { method: 'POST', body: JSON.stringify({ ...trialOptions, calls: part }) };
        const answer = await request(
          { ...target, timeout: LOOKUP_TIMEOUT },
          '/v1/screen',
          init,
          jsonOf<{ results: TrialResult[] }>,
        ).catch(withAdvice);
        results.push(...(answer?.results?.length === part.length ? answer.results : badAnswer(target)));
      }
      return results;
    },
    printFeed: ({ kind, ...parameters }) => {
      const query = new URLSearchParams(
        Object.entries(parameters).map(([name, value]): [string, string] => [name, String(value)]),
      );
      return request(
        { ...target, timeout: FEED_TIMEOUT },
        `/v1/feeds/${kind}?${query}`,
        {},
        async ({ body, headers }) => {
          for await (const chunk of body ?? []) await print(chunk);
          return {
            isDegraded: headers.has('X-Lookup-Degraded'),
            unlistedTypes: headers.get('X-Lookup-Unlisted-Type') ?? '',
          };
        },
      ).catch(withAdvice);
    },
  };
}

export function withAdvice(error: unknown): never {
  if (!(error instanceof LookupError)) throw error;
  if (error.code === 'unauthorized')
    throw new UserError('the service wants a valid key: give --api-key, or set API_KEY');
  if (error.code === 'unreachable')
    throw new UserError(
      `${error.message}\nstart the service, or give its --url. Lookups also work with --offline`,
    );
  throw error;
}

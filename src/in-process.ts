import type { LookupResult, UnreadableResult } from './api/answers.js';
import { describeFinding, describeRefusal } from './api/describe.js';
import { lookupParameters } from './api/requests.js';
import { LookupError, type LookupOptions } from './client.js';
import type { Lookup } from './lookup/lookup.js';

/** Looks up with no HTTP in between, and answers as the batch route does. */
export async function lookUpAll(
  lookup: Lookup,
  ids: readonly string[],
  options: LookupOptions,
): Promise<(LookupResult | UnreadableResult)[]> {
  const { data: question, error } = lookupParameters.safeParse(options);
  if (error)
    throw new LookupError(
      'invalid_request',
      `${error.issues[0]?.path.join('.')}: ${error.issues[0]?.message}`,
    );
  if (!lookup.catalog.isReady)
    throw new LookupError('not_ready', 'the first sync has not ended, and there is no snapshot');
  const startedAt = performance.now();
  return Promise.all(
    ids.map(async (id) => {
      const identifier = lookup.read(id, question);
      if (identifier.kind === 'refused') return describeRefusal(id, identifier);
      return describeFinding(await lookup.check(identifier, question, startedAt), lookup.policy);
    }),
  );
}

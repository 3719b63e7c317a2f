import type { LookupResult, UnreadableResult } from '../api/answers.js';
import { describeResult, NOT_READY } from '../api/describe.js';
import { lookupParameters } from '../api/requests.js';
import type { Lookup } from '../lookup/lookup.js';
import { checkMany, type Receiver } from '../lookup/many.js';
import { firstProblem } from '../runtime/errors.js';
import { paced } from '../runtime/pacing.js';
import { LookupError, type LookupOptions } from './client.js';

/** Looks up with no HTTP in between, and answers as the batch route does. */
export async function lookUpAll(
  lookup: Lookup,
  ids: readonly string[],
  options: LookupOptions,
): Promise<(LookupResult | UnreadableResult)[]> {
  const { data: question, error } = lookupParameters.safeParse(options);
  if (error) throw new LookupError('invalid_request', firstProblem(error, 'the options'));
  const results = new Array<LookupResult | UnreadableResult>(ids.length);
  const take: Receiver['take'] = (index, result) => {
    results[index] = describeResult(ids[index], result, lookup.grading);
  };
  if (await paced(checkMany(lookup, ids, question, { take }))) return results;
  throw new LookupError(NOT_READY.code, NOT_READY.message);
}

// Lookups and decisions with no HTTP in between. They answer as the routes do.
import type { z } from 'zod';
import type { LookupResult, ScreenResult, UnreadableResult } from '../api/answers.js';
import { describeResult, NOT_READY } from '../api/describe.js';
import { describeScreening } from '../api/describe-screening.js';
import { callRequest, lookupParameters, screenParameters } from '../api/requests.js';
import { noteDecision } from '../http/decided.js';
import type { AppParts } from '../http/route.js';
import { checkMany, type Receiver } from '../lookup/many.js';
import { firstProblem, messageOf } from '../runtime/errors.js';
import { paced } from '../runtime/pacing.js';
import type { Policies, Policy, Terms } from '../screening/policies.js';
import { partiesOf, screen } from '../screening/screen.js';
import { type Call, LookupError, type LookupOptions } from './client.js';

export async function lookUpAll(
  { lookup, policies }: Pick<AppParts, 'lookup' | 'policies'>,
  ids: readonly string[],
  options: LookupOptions,
): Promise<(LookupResult | UnreadableResult)[]> {
  const { terms } = readTerms(lookupParameters, options, policies);
  const results = new Array<LookupResult | UnreadableResult>(ids.length);
  const take: Receiver['take'] = (index, result) => {
    results[index] = describeResult(ids[index], result, lookup.grading);
  };
  if (await paced(checkMany(lookup, ids, terms, { take }))) return results;
  throw new LookupError(NOT_READY.code, NOT_READY.message);
}

export async function screenCall(parts: AppParts, call: Call): Promise<ScreenResult> {
  const { policy, terms } = readTerms(screenParameters, call, parts.policies);
  const parties = partiesOf(read(callRequest, call));
  if (parties.length === 0)
    throw new LookupError('nothing_to_check', 'give id, caller, callee, source or device');
  const visit = { caller: 'embedded', route: 'screen', startedAt: performance.now() };
  const screening = await paced(screen(parts.lookup, parties, policy, terms, visit.startedAt));
  return describeScreening(screening, noteDecision(parts, visit, screening, call.ref), parts.lookup.grading);
}

/** The policy that the options name, and its terms under theirs. */
export function readTerms(
  schema: z.ZodType<Terms & { policy?: string | undefined }>,
  options: object,
  policies: Policies,
): { policy: Policy; terms: Terms } {
  const { policy: name, ...asked } = read(schema, options);
  try {
    const policy = policies.named(name);
    return { policy, terms: { ...policy.terms, ...asked } };
  } catch (error) {
    throw new LookupError('invalid_request', messageOf(error));
  }
}

/** An option that is `undefined` is not given, and must not undo the policy's. */
function read<T>(schema: z.ZodType<T>, options: object): T {
  const parsed = schema.safeParse(
    Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
  );
  if (parsed.success) return parsed.data;
  throw new LookupError('invalid_request', firstProblem(parsed.error, 'the options'));
}

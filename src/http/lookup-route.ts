import { describeFinding } from '../api/describe.js';
import { lookupParameters } from '../api/requests.js';
import { paced } from '../runtime/pacing.js';
import { type Incoming, type Reply, responseOf } from '../runtime/servers/server.js';
import { ApiError, notReady } from './errors.js';
import { NO_PARAMETERS, parametersOf, type Query, queryOf } from './query.js';
import {
  type AppParts,
  incomingOf,
  jsonReply,
  policyFor,
  type Route,
  record,
  type Visit,
  withValue,
} from './route.js';

export function lookupRoute(parts: AppParts): Route {
  return (c, visit) =>
    withValue(lookUp(parts, incomingOf(c), queryOf(c), visit, c.req.param('id')), responseOf);
}

export function lookUp(
  parts: AppParts,
  incoming: Incoming,
  query: Query,
  visit: Visit,
  input: string | undefined = query.id?.[0],
): Reply | Promise<Reply> {
  const { lookup } = parts;
  if (input === undefined) throw new ApiError(400, 'invalid_identifier', 'give the identifier as ?id=…');
  if ((query.id?.length ?? 0) > 1)
    throw new ApiError(400, 'invalid_request', 'give one id: for several, use POST or /v1/gate');
  const asked = parametersOf(query, lookupParameters);
  const policy = policyFor(parts, visit, 'lookup', asked.policy);
  const question = asked === NO_PARAMETERS ? policy.terms : { ...policy.terms, ...asked };

  return withValue(paced(lookup.check(input, question, visit.startedAt), incoming), (result) => {
    if (!('verdict' in result)) throw new ApiError(400, 'invalid_identifier', result.reason);
    if (result.isPremature) throw notReady();
    record(parts, visit, policy, result);
    return jsonReply(describeFinding(result, lookup.grading));
  });
}

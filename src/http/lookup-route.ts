import { describeFinding } from '../api/describe.js';
import { lookupParameters } from '../api/requests.js';
import { paced } from '../runtime/pacing.js';
import { ApiError, notReady } from './errors.js';
import { parametersOf, queryOf } from './query.js';
import { type AppParts, jsonResponse, policyFor, type Route, record, withValue } from './route.js';

export function lookupRoute(parts: AppParts): Route {
  const { lookup } = parts;
  return (c, visit) => {
    const query = queryOf(c);
    const input = c.req.param('id') ?? query.id?.[0];
    if (input === undefined) throw new ApiError(400, 'invalid_identifier', 'give the identifier as ?id=…');
    if ((query.id?.length ?? 0) > 1)
      throw new ApiError(400, 'invalid_request', 'give one id: for several, use POST or /v1/gate');
    const asked = parametersOf(query, lookupParameters);
    const policy = policyFor(parts, visit, 'lookup', asked.policy);
    const question = { ...policy.terms, ...asked };

    return withValue(paced(lookup.check(input, question, visit.startedAt), c.req.raw), (result) => {
      if (!('verdict' in result)) throw new ApiError(400, 'invalid_identifier', result.reason);
      if (result.isPremature) throw notReady();
      record(parts, visit, policy, result);
      return jsonResponse(JSON.stringify(describeFinding(result, lookup.grading)));
    });
  };
}

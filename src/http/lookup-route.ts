import { describeFinding } from '../api/describe.js';
import { lookupParameters } from '../api/requests.js';
import { ApiError, notReady } from './errors.js';
import { parametersOf, queryOf } from './query.js';
import { type AppParts, jsonResponse, type Route, record, withValue } from './route.js';

export function lookupRoute(parts: AppParts): Route {
  const { lookup } = parts;
  return (c, visit) => {
    const query = queryOf(c);
    const input = c.req.param('id') ?? query.id?.[0];
    if (input === undefined) throw new ApiError(400, 'invalid_identifier', 'give the identifier as ?id=…');
    if ((query.id?.length ?? 0) > 1)
      throw new ApiError(400, 'invalid_request', 'give one id: for several, use POST or /v1/gate');
    const question = parametersOf(query, lookupParameters);
    const identifier = lookup.read(input, question);
    if (identifier.kind === 'refused') throw new ApiError(400, 'invalid_identifier', identifier.reason);
    if (!lookup.catalog.isReady) throw notReady();

    return withValue(lookup.check(identifier, question, visit.startedAt), (finding) => {
      record(parts, visit, finding);
      return jsonResponse(JSON.stringify(describeFinding(finding, lookup.policy)));
    });
  };
}

import { FEED_KINDS } from '../lookup/feeds/feeds.js';
import {
  batchAnswer,
  errorAnswer,
  lookupAnswer,
  screenAnswer,
  statusAnswer,
  trialAnswer,
} from './answers.js';
import {
  json,
  type Operation,
  type Parameter,
  plain,
  queryOf,
  type Schema,
  schemaOf,
  TEXT,
} from './operation.js';
import { RECORDS_SCHEMAS, recordsOperations } from './records-operations.js';
import {
  batchRequest,
  feedParameters,
  gateParameters,
  lookupParameters,
  MOST_IDS_AT_GATE,
  screenParameters,
  trialRequest,
} from './requests.js';

export interface OpenApi {
  readonly openapi: string;
  readonly info: { readonly title: string; readonly version: string; readonly description: string };
  readonly security: readonly object[];
  readonly paths: Readonly<Record<string, Readonly<Record<string, Operation>>>>;
  readonly components: {
    readonly schemas: Readonly<Record<string, Schema>>;
    readonly securitySchemes: object;
  };
}

const ID =
  'An IP address, a phone number, an IMEI, an email address or a URL. A range or CIDR asks whether any part is listed.';

function operations(): OpenApi['paths'] {
  const keyed = {
    401: json('The key is missing or wrong.', 'Error'),
    403: json('The key may not use this route or policy.', 'Error'),
  };
  const checked = { ...keyed, 400: json('An identifier or a parameter cannot be read.', 'Error') };
  const indexed = {
    ...checked,
    503: json('The first sync has not ended, and what is held does not settle it.', 'Error'),
  };
  const lookup = (operationId: string, place: 'query' | 'path'): Operation => ({
    operationId,
    summary: `Look up one identifier, given in the ${place}`,
    parameters: [
      { name: 'id', in: place, required: true, description: ID, schema: TEXT },
      ...queryOf(lookupParameters),
    ],
    responses: { 200: json('The verdict, for a hit and for a miss.', 'Result'), ...indexed },
  });
  const word = {
    200: plain(
      'allow. The header X-Lookup-Reason says why, and X-Lookup-Would-Block that only monitor mode allows it.',
      { const: 'allow' },
    ),
    ...checked,
    403: {
      description:
        'block, with the id of the decision in X-Lookup-Decision. As JSON, the key may not use this route or policy.',
      content: { ...plain('', { const: 'block' }).content, ...keyed[403].content },
    },
  };
  const repeatable = (name: string, description: string): Parameter => ({
    name,
    in: 'query',
    description,
    schema: { type: 'array', items: TEXT },
  });
  const parties: Parameter[] = [
    repeatable(
      'id',
      `An identifier with no role. It and the roles are repeatable, up to ${MOST_IDS_AT_GATE} in all.`,
    ),
    repeatable('caller', "A phone number, or a sender's name."),
    repeatable('callee', 'A phone number. A call to emergency numbers alone is always allowed.'),
    repeatable('source', 'An IP address.'),
    repeatable('device', 'An IMEI.'),
    { name: 'ref', in: 'query', description: 'Your own reference, such as a Call-ID.', schema: TEXT },
  ];
  const headers = (...names: string[]): Parameter[] =>
    names.map((name) => ({
      name,
      in: 'header',
      description: 'Checked where nothing above it is given.',
      schema: TEXT,
    }));

  return {
    '/v1/lookup': {
      get: lookup('lookup', 'query'),
      post: {
        operationId: 'lookupMany',
        summary: 'Look up many identifiers',
        parameters: queryOf(lookupParameters),
        requestBody: { ...json('The identifiers, and any lookup parameters.', 'Batch'), required: true },
        responses: {
          200: json(
            'A result for each identifier. One that is unreadable, or must wait for the first sync, has input and error in its place.',
            'Results',
          ),
          ...indexed,
          413: json('The body, the batch or its answer is too large.', 'Error'),
          429: json('Too many batches are in progress.', 'Error'),
        },
      },
    },
    '/v1/lookup/{id}': { get: lookup('lookupByPath', 'path') },
    '/v1/gate': {
      get: {
        operationId: 'gate',
        summary: 'Allow or block, in one word. Any method and any sub-path will do',
        parameters: [
          ...parties,
          ...Object.entries({ ids: 'identifiers', callees: 'callees' }).map(([name, what]) => ({
            name,
            in: 'query' as const,
            description: `More ${what}, separated by spaces or commas.`,
            schema: TEXT,
          })),
          ...queryOf(gateParameters),
          ...headers('X-Lookup-Id', 'X-Forwarded-For', 'X-Real-IP'),
        ],
        responses: word,
      },
    },
    '/v1/screen': {
      get: {
        operationId: 'screen',
        summary: 'Decide on a call, and explain it party by party',
        parameters: [...parties, ...queryOf(screenParameters)],
        responses: { 200: json('The decision, for an allow and for a block.', 'Decision'), ...checked },
      },
      post: {
        operationId: 'tryCalls',
        summary: 'Try a policy on many calls. Nothing is counted, logged or kept',
        requestBody: { ...json('The calls, and any parameters.', 'Trial'), required: true },
        responses: {
          200: json('What the mode enforce would do with each.', 'TrialResults'),
          ...checked,
          413: json('The body is too large.', 'Error'),
          429: json('Too many batches are in progress.', 'Error'),
        },
      },
    },
    '/v1/client-gate': {
      get: {
        operationId: 'clientGate',
        summary:
          "The gate for a visitor's address alone. It ignores the query, which a visitor may have written",
        parameters: headers('X-Forwarded-For', 'X-Real-IP'),
        responses: word,
      },
    },
    '/v1/feeds/{kind}': {
      get: {
        operationId: 'feed',
        summary: 'Everything flagged, merged, with allowlisted parts cut out',
        parameters: [
          {
            name: 'kind',
            in: 'path',
            required: true,
            description: 'What to list.',
            schema: { enum: [...FEED_KINDS] },
          },
          ...queryOf(feedParameters),
        ],
        responses: {
          200: plain(
            'A comment line, then the entries. X-Lookup-Degraded: true says that some may be missing.',
          ),
          304: { description: 'If-None-Match holds the current ETag.' },
          ...indexed,
        },
      },
    },
    ...recordsOperations(checked),
    '/v1/status': {
      get: {
        operationId: 'status',
        summary: 'The state of the index, the sync, tokens and Redis',
        responses: { 200: json('The status.', 'Status'), ...keyed },
      },
    },
    '/metrics': {
      get: {
        operationId: 'metrics',
        summary: 'Metrics for Prometheus',
        responses: { 200: plain('The metrics.'), ...keyed },
      },
    },
    '/healthz': {
      get: {
        operationId: 'health',
        summary: 'Whether the process runs',
        security: [],
        responses: { 200: { description: 'It does.' } },
      },
    },
    '/readyz': {
      get: {
        operationId: 'readiness',
        summary: 'Whether to send it requests',
        security: [],
        responses: {
          200: { description: 'An index is in place.' },
          503: json('None is yet, or the service is stopping.', 'Error'),
        },
      },
    },
  };
}

export function openApiDocument(version: string): OpenApi {
  const schemas = {
    Result: lookupAnswer,
    Batch: batchRequest,
    Results: batchAnswer,
    Decision: screenAnswer,
    Trial: trialRequest,
    TrialResults: trialAnswer,
    ...RECORDS_SCHEMAS,
    Status: statusAnswer,
    Error: errorAnswer,
  };
  return {
    openapi: '3.1.0',
    info: {
      title: 'fraud-lookup',
      version,
      description: 'Where keys are set, send one as X-Api-Key, as a Bearer token, or as a Basic password.',
    },
    security: [{ header: [] }, { bearer: [] }, { basic: [] }, {}],
    paths: operations(),
    components: {
      schemas: Object.fromEntries(Object.entries(schemas).map(([name, type]) => [name, schemaOf(type)])),
      securitySchemes: {
        header: { type: 'apiKey', in: 'header', name: 'X-Api-Key' },
        bearer: { type: 'http', scheme: 'bearer' },
        basic: { type: 'http', scheme: 'basic' },
      },
    },
  };
}

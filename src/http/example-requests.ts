// A request for each route, as a shell command. A test runs every one.
import type { Operation } from '../api/operation.js';

interface Example {
  /** Where it differs from the route's. `$NAME` is left to the shell. */
  readonly path?: string;
  readonly header?: string;
  readonly body?: object;
}

const EXAMPLES: Readonly<Record<string, Example>> = {
  lookup: { path: '/v1/lookup?id=%2B14155552672' },
  lookupMany: { body: { ids: ['+14155552672', '203.0.113.200'], brief: true } },
  lookupByPath: { path: '/v1/lookup/203.0.113.200' },
  gate: { path: '/v1/gate?caller=%2B14155552672&callee=%2B442079460999' },
  screen: { path: '/v1/screen?caller=%2B14155552672&callee=%2B442079460999&ref=a-call-id' },
  tryCalls: { body: { calls: [{ caller: '+14155552672', callee: '+442079460999' }] } },
  clientGate: { header: 'X-Forwarded-For: 203.0.113.200' },
  feed: { path: '/v1/feeds/ip?format=cidr' },
  decisions: { path: '/v1/decisions?since=1d' },
  decision: { path: '/v1/decisions/$DECISION_ID' },
  createOverride: { body: { id: '192.0.2.1', action: 'allow', for: '1h', note: 'an example' } },
  endOverride: { path: '/v1/overrides/$OVERRIDE_ID' },
};

/** curl sends no header for a variable that is unset, so the same command serves where there are no keys. */
export function exampleRequest(base: string, method: string, route: string, operation: Operation): string {
  const { path = route, header, body } = EXAMPLES[operation.operationId] ?? {};
  return [
    'curl',
    method === 'delete' && '-X DELETE',
    !operation.security && '-H "X-Api-Key: $API_KEY"',
    header && `-H '${header}'`,
    // The base is the visitor's own text.
    `"${base.replace(/[^\w.:/%[\]-]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`)}${path}"`,
    body && `\\\n  -H 'Content-Type: application/json' -d '${JSON.stringify(body)}'`,
  ]
    .filter(Boolean)
    .join(' ');
}

import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect, it } from 'vitest';
import { tempFile } from '../support/machine.js';
import { startService, startSimulator } from '../support/product.js';

/** The same schemas, but closed, so that a field which the document leaves out fails too. */
const closed = (document) =>
  JSON.parse(JSON.stringify(document), (_, value) =>
    value?.properties && value.type === 'object' ? { ...value, additionalProperties: false } : value,
  );

it('describes every route, and every answer that they give', async () => {
  const lists = {
    BLOCKLISTS: tempFile('block', '192.0.2.1\noops'),
    ALLOWLISTS: tempFile('allow', '127.0.0.2'),
  };
  const api = await startService({
    ...(await startSimulator()).settings,
    ...lists,
    API_KEYS: 'a:sesame',
    ADMIN_KEYS: 'b:desk',
    HISTORY_FOR: '1d',
  });
  const document = await (await fetch(`${api.url}/openapi.json`)).json();
  expect(document.openapi).toMatch(/^3\.1\./);
  const { components } = closed(document);
  const ajv = addFormats(new Ajv2020({ strict: false }));

  const post = (body) => ({ method: 'POST', body: JSON.stringify(body) });
  const ids = [
    '+14155552671',
    '+447700900001',
    '+447700900003',
    '127.0.0.2',
    '192.0.2.1',
    '203.0.113.0/24',
    '107615702016566',
    'oops',
  ];
  const admin = { headers: { 'X-Api-Key': 'desk' } };
  const override = { ...admin, ...post({ id: '198.51.100.1', action: 'block', note: 'a test', for: '1h' }) };
  const { overrideId } = await api.json('/v1/overrides', override);
  const { decisionId } = await api.json('/v1/screen?source=192.0.2.1');
  const requests = [
    ...ids.map((id) => ['/v1/lookup', `/v1/lookup?id=${id}`]),
    ['/v1/lookup/{id}', '/v1/lookup/192.0.2.7?fallback=background'],
    ['/v1/lookup', '/v1/lookup', post({ ids })],
    ['/v1/lookup', '/v1/lookup', post({ ids, brief: true })],
    ['/v1/lookup', '/v1/lookup', post({ ids: Array(10_001).fill('') })],
    ['/v1/gate', '/v1/gate?id=192.0.2.1'],
    ['/v1/client-gate', '/v1/client-gate', { headers: { 'X-Real-IP': '192.0.2.2' } }],
    ['/v1/screen', '/v1/screen?caller=127.0.0.1&callee=14155552671&id=oops&ref=1'],
    ['/v1/screen', '/v1/screen', post({ calls: [{ caller: '+14155552671' }] })],
    ...['/v1/decisions', '/v1/decision-counts', '/v1/overrides'].flatMap((path) => [
      [path, path, admin],
      [path, path],
    ]),
    ...[decisionId, 'none'].map((id) => ['/v1/decisions/{decisionId}', `/v1/decisions/${id}`, admin]),
    ['/v1/overrides', '/v1/overrides', override],
    ['/v1/overrides/{overrideId}', `/v1/overrides/${overrideId}`, { ...admin, method: 'DELETE' }],
    ['/v1/feeds/{kind}', '/v1/feeds/imei'],
    ['/v1/status', '/v1/status', { headers: { 'X-Api-Key': 'wrong' } }],
    ...['/v1/status', '/metrics', '/healthz', '/readyz'].map((path) => [path, path]),
  ];
  for (const [route, path, init] of requests) {
    const response = await api.get(path, init);
    const { content } =
      document.paths[route][init?.method?.toLowerCase() ?? 'get'].responses[response.status];
    const type = response.headers.get('content-type').split(';')[0];
    const body = await (type === 'text/plain' ? response.text() : response.json());
    if (content)
      expect(
        ajv.validate({ ...content[type].schema, components }, body),
        `${path}: ${ajv.errorsText()}`,
      ).toBe(true);
  }

  const routes = api.service.app.routes.map(({ path }) => path.replace('/*', '').replace(/:(\w+).*/, '{$1}'));
  const described = routes.filter((path) => !/^\/(docs|openapi|console|$)/.test(path));
  expect(new Set(Object.keys(document.paths))).toEqual(new Set(described));
  expect(new Set(requests.map(([route]) => route))).toEqual(new Set(described));
});

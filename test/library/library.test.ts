import { Hono } from 'hono';
import { expect, it, onTestFinished } from 'vitest';
import * as library from '../../src/index.js';
import { freePort, tempDir } from '../support/machine.js';
import { address, startService, startSimulator } from '../support/product.js';

const { createClient, LookupError } = library;

it('exports little', () => {
  expect(Object.keys(library).sort()).toEqual(['LookupError', 'createClient', 'startService']);
});

it('looks up one identifier or any number through the client', async () => {
  const { url } = await startService({
    ...(await startSimulator()).settings,
    API_KEYS: 'a:sesame',
    FALLBACK: 'off',
  });
  const client = createClient({ url: `${url}/`, apiKey: 'sesame' });
  expect(await client.lookup('07700 900100', { region: 'GB', fraudType: ['Wangiri'] })).toMatchObject({
    id: '+447700900100',
    flagged: true,
  });
  const ids = Array.from({ length: 12_000 }, (_, index) => address(index));
  const results = await client.lookupMany([...ids, 'oops']);
  expect(results.map((result) => result.id ?? result.error.code)).toEqual([...ids, 'invalid_identifier']);
});

it('throws a typed error wherever there is no verdict', async () => {
  const simulator = await startSimulator();
  const { url } = await startService({ ...simulator.settings, API_KEYS: 'a:sesame' });
  simulator.fault = (route) => (route === 'byId' ? { delay: 3000 } : undefined);
  const cases = [
    [{ url, apiKey: 'sesame' }, 'oops', 'invalid_identifier'],
    [{ url, apiKey: 'wrong' }, '192.0.2.1', 'unauthorized'],
    [{ url, apiKey: 'sesame', timeout: 50 }, '192.0.2.1', 'timeout'],
    [{ url: `http://127.0.0.1:${await freePort()}` }, '192.0.2.1', 'unreachable'],
    [{ url: simulator.url }, '192.0.2.1', 'bad_answer'],
  ];
  for (const [options, id, code] of cases) {
    const error = await createClient(options)
      .lookup(id)
      .catch((thrown) => thrown);
    expect([error instanceof LookupError, error.code]).toEqual([true, code]);
  }
});

it('embeds the service: looks up in process, and mounts its app', async () => {
  const service = await library.startService({
    ...(await startSimulator()).settings,
    DATA_DIR: tempDir(),
    LOG_LEVEL: 'silent',
    FALLBACK_TIMEOUT: '5s',
  });
  onTestFinished(() => service.close());
  await expect(service.lookup('127.0.0.1')).rejects.toMatchObject({ code: 'not_ready' });
  await service.ready();
  expect(await service.lookup('+447700900003')).toMatchObject({ flagged: true, source: 'ledger' });
  await expect(service.lookup('127.0.0.1', { region: 'Narnia' })).rejects.toMatchObject({
    code: 'invalid_request',
  });

  const app = new Hono().route('/fraud', service.app);
  expect((await app.request('/fraud/v1/gate?id=127.0.0.1')).status).toBe(403);
  expect((await (await app.request('/fraud/v1/lookup?id=oops')).json()).error.code).toBe(
    'invalid_identifier',
  );
});

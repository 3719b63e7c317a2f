import { expect, it } from 'vitest';
import { tempFile } from '../support/machine.js';
import { startService, startSimulator } from '../support/product.js';

const unlistedIn = async (response) => (await response).headers.get('x-lookup-unlisted-type');

it('names a fraud type that no listing has on every route that takes one, and logs it once', async () => {
  const api = await startService((await startSimulator()).settings);
  for (const path of [
    'lookup?id=192.0.2.1',
    'gate?id=127.0.0.1',
    'screen?source=192.0.2.1',
    'feeds/ip?family=4',
  ]) {
    expect(await unlistedIn(api.get(`/v1/${path}&fraudType=IRSF,Wangri`))).toBe('wangri');
    expect(await unlistedIn(api.get(`/v1/${path}&fraudType=irsf&fraudType=WANGIRI`))).toBeNull();
  }
  expect(await unlistedIn(api.post({ ids: ['192.0.2.1'], fraudType: ['Wangri'] }))).toBe('wangri');
  expect(api.log().match(/fraud type wangri, which no listing has/g)).toHaveLength(1);
  expect(await unlistedIn(api.get('/v1/gate?id=192.0.2.1&fraudType=a%0D%0Ab:%E2%82%AC'))).toBe('a??b:?');
});

it("warns of one in a policy, and knows those of the operator's lists", async () => {
  const RULES_FILE = tempFile(
    'rules.yaml',
    `lists:
      own: { source: ${tempFile('own', '+442079460123')}, fraudType: Spoofed, roles: [caller] }
policies:
      inbound: { fraudType: [spoofed, Spofed, irsf] }`,
  );
  expect((await (await startService({ RULES_FILE })).status()).warnings).toEqual([
    'the policy inbound counts the fraud type spofed, which no listing has',
    'the policy inbound counts the fraud type IRSF, which no listing has',
  ]);
});

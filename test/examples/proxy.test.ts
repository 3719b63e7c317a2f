import { expect, it } from 'vitest';
import { describeWith, tempFile } from '../support/machine.js';
import { example, NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';

const SITE = 'http://127.0.0.1:8000/page';
const [LISTED, CLEAN] = ['127.0.9.9', '127.0.8.8'];

async function proxy(change) {
  const space = await startNamespace();
  const service = await space.serve({ BLOCKLISTS: tempFile('block', '127.0.9.0/24') });
  await space.site(3000);
  await space.nginx(example('proxy/nginx.conf', change), SITE);
  return {
    service,
    visit: (from, ...args) => space.status(`${SITE}?id=${CLEAN}`, '--interface', from, ...args),
  };
}

describeWith([...NAMESPACE_NEEDS, 'nginx'], 'the nginx example', () => {
  it('refuses a listed visitor whatever they send, and stays up with the service frozen or stopped', async () => {
    const { service, visit } = await proxy();
    const posingAs = (address) =>
      ['X-Forwarded-For', 'X-Real-IP', 'X-Lookup-Id'].flatMap((name) => ['-H', `${name}: ${address}`]);
    expect([
      await visit(LISTED),
      await visit(LISTED, ...posingAs(CLEAN)),
      await visit(LISTED, '-d', 'a=b'),
    ]).toEqual([403, 403, 403]);
    expect([
      await visit(CLEAN),
      await visit(CLEAN, ...posingAs(LISTED)),
      await visit(CLEAN, '-d', 'a=b'),
    ]).toEqual([200, 200, 200]);
    service.signal('SIGSTOP');
    expect(await visit(CLEAN)).toBe(200);
    await service.stop();
    expect(await visit(CLEAN)).toBe(200);
  });

  it('fails closed with its one line changed', async () => {
    const { service, visit } = await proxy(['return 204;', 'return 403;']);
    expect(await visit(CLEAN)).toBe(200);
    await service.stop();
    expect(await visit(CLEAN)).toBe(403);
  });
});

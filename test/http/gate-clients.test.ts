// What switches and proxies need of the gates, on each runtime.
import { expect, it } from 'vitest';
import { BUN, describeWith, run } from '../support/machine.js';
import { spawnService } from '../support/product.js';
import { LISTED, startDesk } from '../support/records.js';

const curl = async (...args) => (await run('curl', ['-s', '--noproxy', '*', ...args])).stdout;

for (const [name, runtime] of Object.entries({ Node: process.execPath, Bun: BUN })) {
  describeWith(['curl', runtime], `the gates on ${name}`, () => {
    it("check the visitor's address, wherever the visitor's path leads", async () => {
      const { url } = await startDesk({}, { runtime }, spawnService);
      const paths = [
        '/../gate/x?id=198.51.100.1',
        '/../../healthz',
        '/%2e%2e/status',
        '/a/..\\..\\gate?id=',
        '//',
        '/%',
        '?path=/../x',
      ];
      for (const path of paths) {
        const headers = [
          'X-Api-Key: proxy',
          'X-Forwarded-For: 192.0.2.9',
          'X-Lookup-Id: 198.51.100.1',
        ].flatMap((line) => ['-H', line]);
        expect([path, await curl('--path-as-is', ...headers, `${url}/v1/client-gate${path}`)]).toEqual([
          path,
          'block',
        ]);
      }
    });

    it('answer HTTP/1.0 with no Host, and seal no more and no less than their own path', async () => {
      const { url } = await startDesk({}, { runtime }, spawnService);
      const ask = (path, ...flags) =>
        curl('-u', ':proxy', '-H', 'X-Real-IP: 192.0.2.9', ...flags, url + path);
      for (const path of ['/v1/gate?ref=1', '/v1/gate?minPeers=0'])
        expect(await ask(path, '-0', '-H', 'Host:')).toBe('block');
      expect(await ask('/v1/client-gateway')).toContain('not_found');
      expect(await ask('/v1/client-gate?fraudType=x', '-i')).not.toMatch(/unlisted/i);
    });

    it('challenge a client that waits to be asked, take a form, and give the id in the body', async () => {
      const desk = await startDesk({}, { runtime }, spawnService);
      const gate = `${desk.url}/v1/gate`;
      expect(await curl('--anyauth', '-u', 'fs:switch', `${gate}?callees=112+${LISTED}`)).toBe('block');
      for (const path of ['status', 'lookup', 'decisions', 'overrides'])
        expect((await fetch(`${desk.url}/v1/${path}`)).headers.get('www-authenticate')).toMatch(/^Bearer/);

      const post = (query, ...body) =>
        curl('-u', ':switch', ...body, `${gate}?callee=%2B442079460999&${query}`);
      const caller = ['--form-string', `caller="${'&'.repeat(60_000)}" <tel:${LISTED}>`];
      const [word, id] = (await post('form=true&withId=true', ...caller, '-F', 'ref=one')).split(' ');
      expect([word, (await desk.read(`/v1/decisions/${id}`)).ref]).toEqual(['block', 'one']);
      expect(await post('withId=true', ...caller)).toBe('allow');
      expect(await post('form=true', ...caller, ...caller)).toContain('body_too_large');
      expect(await post('form=true', '--json', '{}')).toContain('invalid_request');
      expect(await post('form=true', '-F', 'caller=1;filename=x')).toContain('is a file');
    });
  });
}

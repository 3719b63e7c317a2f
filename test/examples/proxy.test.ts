import { expect, it } from 'vitest';
import { describeWith, ROOT, tempDir, tempFile, until } from '../support/machine.js';
import { example, NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';

const SITE = 'http://127.0.0.1:8000';
const [LISTED, CLEAN] = ['127.0.9.9', '127.0.8.8'];

const PROXIES = {
  nginx: { file: 'nginx.conf', toClose: ['return 204;', 'return 403;'] },
  caddy: {
    file: 'Caddyfile',
    toClose: ['import site # To fail closed: ', ''],
    args: (config) => ['run', '--adapter', 'caddyfile', '--config', config],
  },
  haproxy: {
    file: 'haproxy.cfg',
    toClose: ['-m str block', '-m str block none'],
    args: (config) => ['-db', '-f', config],
  },
};

/** It answers with the body that it got. */
const ECHO = `http.createServer((request, out) => request.pipe(out)).listen(3000, () => console.log('up'))`;

for (const [program, { file, toClose, args }] of Object.entries(PROXIES)) {
  async function proxy(change) {
    const space = await startNamespace();
    const service = await space.serve({ BLOCKLISTS: tempFile('block', '127.0.9.0/24') });
    await space.start(process.execPath, ['--max-http-header-size=65536', '-e', ECHO]).waitFor(/up/);
    const config = example(`proxy/${file}`, change);
    const child = args
      ? space.start(program, args(config), { cwd: `${ROOT}/examples/proxy`, env: { HOME: tempDir() } })
      : await space.nginx(config, SITE);
    await until(async () => child.hasExited || (await space.status(SITE)) > 0);
    expect(child.hasExited, child.stderr).toBe(false);
    return {
      service,
      visit: (from, path = '/', ...more) =>
        space.status(SITE + path, '--path-as-is', '--interface', from, ...more),
      post: async () =>
        (await space.run('curl', ['-s', '-m', 5, '--interface', CLEAN, '-d', 'a=b', SITE])).stdout,
    };
  }

  describeWith([...NAMESPACE_NEEDS, program], `the ${program} example`, () => {
    it('refuses a listed visitor whatever they send, and stays up with the service frozen or stopped', async () => {
      const { service, visit, post } = await proxy();
      const posingAs = (address) => [
        [`/page?id=${address}&source=${address}&callee=112&policy=x`],
        [`/a/../v1/gate/x?id=${address}`],
        [
          '/',
          ...['X-Forwarded-For', 'X-Real-IP', 'X-Lookup-Id', 'X-Api-Key', 'Authorization'].flatMap((name) => [
            '-H',
            `${name}: ${address}`,
          ]),
        ],
        ['/', '-H', 'Connection: X-Api-Key, X-Forwarded-For'],
        [
          '/',
          '-H',
          'Connection: Upgrade',
          '-H',
          'Upgrade: websocket',
          '-H',
          'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==',
        ],
        ['/', ...['A', 'B'].flatMap((name) => ['-H', `${name}: ${'x'.repeat(7000)}`])],
        ['/?form=true', '-F', `source=${address}`],
      ];
      for (const [from, other, status] of [
        [LISTED, CLEAN, 403],
        [CLEAN, LISTED, 200],
      ])
        for (const request of posingAs(other))
          expect([request, await visit(from, ...request)]).toEqual([request, status]);
      expect([400, 403]).toContain(
        await visit(
          LISTED,
          '/',
          ...['A', 'B', 'C'].flatMap((name) => ['-H', `${name}: ${'x'.repeat(7000)}`]),
        ),
      );
      expect(await post()).toBe('a=b');
      service.signal('SIGSTOP');
      expect(await post()).toBe('a=b');
      await service.stop();
      expect(await post()).toBe('a=b');
    });

    it('lets visitors in with a wrong key', async () => {
      expect(await (await proxy(['change-me', 'wrong'])).visit(LISTED)).toBe(200);
    });

    it('fails closed with its one line changed', async () => {
      const { service, visit } = await proxy(toClose);
      expect(await visit(CLEAN)).toBe(200);
      await service.stop();
      expect(await visit(CLEAN)).toBe(403);
    });
  });
}

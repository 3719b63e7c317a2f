// A network namespace of the test's own, so that the examples run on their own ports, unchanged.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run, start, tempFile, until } from './machine.js';
import { MAIN } from './product.js';

export const NAMESPACE_NEEDS = ['root', 'unshare', 'nsenter', 'ip', 'curl'];

/** It has no name, and vanishes with its last process. */
export async function startNamespace() {
  const holder = start('unshare', ['--net', 'sh', '-c', 'ip link set lo up && echo up && exec cat']);
  await holder.waitFor(/up/);
  const inside = (command, args) => ['nsenter', [`--net=/proc/${holder.pid}/ns/net`, command, ...args]];
  const space = {
    start: (command, args, options) => start(...inside(command, args), options),
    run: (command, args, options) => run(...inside(command, args), options),
    /** The status of a request, or 0 where it got no answer. */
    status: async (url, ...args) =>
      Number(
        (
          await space.run('curl', [
            '-sg',
            '-o',
            '/dev/null',
            '-w',
            '%{http_code}',
            '--max-time',
            5,
            ...args,
            url,
          ])
        ).stdout,
      ),
    async serve(settings) {
      const child = space.start(process.execPath, [MAIN, 'serve'], {
        env: { API_KEYS: 'example:change-me', ...settings },
      });
      await until(
        async () => (await space.status('http://127.0.0.1:8080/readyz')) === 200,
        () => child.stdout + child.stderr,
      );
      return child;
    },
    /** A site that answers 200 on every address of the namespace. */
    site: (port) =>
      space
        .start(process.execPath, [
          '-e',
          `http.createServer((_, out) => out.end()).listen(${port}, () => console.log('up'))`,
        ])
        .waitFor(/up/),
    async nginx(config, url) {
      // Its own mounts keep nginx's logs and working files off the host.
      const script =
        'for path in /run /var/log/nginx /var/lib/nginx; do mount -t tmpfs tmpfs $path; done; exec nginx -c "$0" -g "daemon off;"';
      const child = space.start('unshare', ['--mount', 'sh', '-ec', script, config]);
      await until(async () => child.hasExited || (await space.status(url)) > 0);
      if (child.hasExited) throw new Error(child.stderr);
      return child;
    },
  };
  return space;
}

/** The path of an example, or of a copy with the one change that its README describes. */
export function example(name, change) {
  const path = join(ROOT, 'examples', name);
  if (!change) return path;
  const text = readFileSync(path, 'utf8');
  if (!text.includes(change[0])) throw new Error(`${name} does not hold ${change[0]}`);
  return tempFile('changed', text.replace(...change));
}

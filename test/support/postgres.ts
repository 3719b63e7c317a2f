import { chownSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { freePort, run, start, tempDir } from './machine.js';

const DEBIAN = '/usr/lib/postgresql';
const NOBODY = 65_534;
const program = (name) => (existsSync(DEBIAN) ? join(DEBIAN, readdirSync(DEBIAN).at(-1), 'bin', name) : name);

export const POSTGRES = program('postgres');

/** A real PostgreSQL on a free loopback port. It refuses to run as root. */
export async function startPostgres() {
  const [port, directory] = [await freePort(), tempDir()];
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY, cwd: directory } : {};
  if (user.uid) chownSync(directory, NOBODY, NOBODY);
  const made = await run(
    program('initdb'),
    ['-D', directory, '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--no-sync'],
    user,
  );
  if (made.code !== 0) throw new Error(made.stderr);

  const postgres = {
    url: `postgres://test:sesame@127.0.0.1:${port}/postgres`,
    child: undefined,
    async start() {
      postgres.child = start(POSTGRES, ['-D', directory, '-p', port, '-h', '127.0.0.1', '-k', ''], user);
      onTestFinished(() => postgres.stop());
      await postgres.child.waitFor(/ready to accept/);
    },
    /** Each of its processes is a group of its own. */
    signal(name) {
      const { pid, hasExited } = postgres.child;
      if (hasExited) return;
      process.kill(pid, 'SIGSTOP');
      const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
      for (const each of [...children, pid]) process.kill(Number(each), name);
    },
    stop() {
      postgres.signal('SIGKILL');
      return postgres.child.exited;
    },
    sql: async (text) => {
      const { stdout, stderr } = await run(program('psql'), [postgres.url, '-qAt', '-v', 'ON_ERROR_STOP=1'], {
        input: text,
      });
      if (stderr) throw new Error(stderr);
      return stdout.trim();
    },
  };
  await postgres.start();
  return postgres;
}

// The real Dockerfile, built and run by buildah with no network, over stand-ins for its two base images.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, realpathSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { BUN, describeWith, NODE_24, pathOf, ROOT, tempDir, until } from '../support/machine.js';
import { manifestsIn } from '../support/manifests.js';
import { NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';
import { MAIN } from '../support/product.js';

const BASES = { node: 'docker.io/library/node:24-slim', bun: 'docker.io/oven/bun:1-slim' };
const PROGRAMS = { node: existsSync(NODE_24) ? NODE_24 : process.execPath, bun: BUN };
const output = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' }).trim();

/** The runtime, the few tools that the Dockerfile uses, and their libraries. */
function rootFor(runtime) {
  const root = tempDir();
  chmodSync(root, 0o755);
  const tools = ['sh', 'env', 'install', 'mkdir', 'mv'].map((name) => [name, pathOf(`"$(which ${name})"`)]);
  // A program may look for its libraries in ../lib.
  const copyLibrariesOf = (path) => {
    for (const [library] of output('ldd', path).matchAll(/\/\S+/g))
      cpSync(realpathSync(library), join(root, library.replace(/.*\/bin\/\.\./, 'usr')));
  };
  for (const [name, path] of [...tools, [runtime, PROGRAMS[runtime]]]) {
    cpSync(realpathSync(path), join(root, 'usr/bin', name));
    copyLibrariesOf(realpathSync(path));
  }
  // A real base image has all of the C library, some of which only SQLite needs.
  copyLibrariesOf(createRequire(import.meta.url).resolve(`@libsql/linux-${process.arch}-gnu`));
  symlinkSync('usr/bin', join(root, 'bin'));
  mkdirSync(join(root, 'tmp'));
  chmodSync(join(root, 'tmp'), 0o1777);
  if (runtime === 'node') {
    cpSync(join(realpathSync(pathOf('npm')), '../..'), join(root, 'usr/lib/npm'), {
      recursive: true,
      verbatimSymlinks: true,
    });
    symlinkSync('../lib/npm/bin/npm-cli.js', join(root, 'usr/bin/npm'));
  }
  return root;
}

describeWith([...NAMESPACE_NEEDS, 'buildah', BUN], 'the container image', () => {
  it("starts on Node and on Bun with the manifests' settings, not as root, and passes their probes", {
    timeout: 600_000,
  }, async () => {
    const [space, storage] = [await startNamespace(), tempDir()];
    chmodSync(storage, 0o755);
    const env = { BUILDAH_ISOLATION: 'chroot', BUILDAH_FORMAT: 'docker', TMPDIR: storage };
    const startBuildah = (...args) =>
      space.start(
        'buildah',
        ['--root', `${storage}/root`, '--runroot', `${storage}/run`, '--storage-driver', 'vfs', ...args],
        { env },
      );
    const buildah = async (...args) => {
      const child = startBuildah(...args);
      expect(await child.exited, child.stdout + child.stderr).toBe(0);
      return child.stdout.trim();
    };
    // npm may use only what `npm ci` left in its cache, where it is filed under the registry's address.
    const npm = { offline: true, cache: '/cache', registry: output('npm', 'config', 'get', 'registry') };
    for (const [runtime, image] of Object.entries(BASES)) {
      const base = await buildah('from', 'scratch');
      await buildah('copy', base, rootFor(runtime), '/');
      await buildah(
        'config',
        ...Object.entries(npm).map(([name, value]) => `--env=npm_config_${name}=${value}`),
        base,
      );
      await buildah('commit', '--rm', base, image);
    }

    const pod = manifestsIn('deployment.yaml')[0].spec.template.spec;
    const [{ volumeMounts, ports, startupProbe, readinessProbe, livenessProbe }] = pod.containers;
    const simulator = space.start(process.execPath, [MAIN, 'simulate']);
    await simulator.waitFor(/FIB_TOKEN/);
    const settings = Object.entries({
      ...manifestsIn('config.yaml')[0].data,
      ...manifestsIn('secret.example.yaml')[0].stringData,
      ...Object.fromEntries([...simulator.stdout.matchAll(/^(\w+)=(\S+)$/gm)].map((match) => match.slice(1))),
      ...{ DRAIN_DELAY: '0s', ADMIN_KEYS: 'support:desk' },
    }).map((pair) => `--env=${pair.join('=')}`);

    for (const [runtime, target] of [
      ['node', []],
      ['bun', ['--target', 'bun']],
    ]) {
      await buildah(
        'bud',
        '--pull-never',
        '--volume',
        `${output('npm', 'config', 'get', 'cache')}:/cache`,
        ...target,
        '-t',
        runtime,
        ROOT,
      );
      const { config } = JSON.parse(
        await buildah('inspect', '--type', 'image', `localhost/${runtime}`),
      ).Docker;
      const { runAsUser, runAsGroup } = pod.securityContext;
      expect([config.Entrypoint[0], config.User, Object.keys(config.Volumes)]).toEqual([
        runtime,
        `${runAsUser}:${runAsGroup}`,
        [volumeMounts[0].mountPath],
      ]);

      const container = await buildah('from', '--pull-never', `localhost/${runtime}`);
      expect(existsSync(join(await buildah('mount', container), 'app/node_modules/vitest'))).toBe(false);
      const inside = (...command) => startBuildah('run', ...settings, container, '--', ...command);
      const service = inside(...config.Entrypoint, ...config.Cmd);
      const url = `http://127.0.0.1:${ports[0].containerPort}`;
      for (const { httpGet } of [startupProbe, readinessProbe, livenessProbe])
        await until(
          async () => (await space.status(url + httpGet.path)) === 200,
          () => service.stdout + service.stderr,
        );
      expect(await space.status(`${url}/v1/gate?id=127.0.0.1`, '-u', ':change-me')).toBe(403);
      expect(
        await space.status(
          `${url}/v1/overrides`,
          '-u',
          ':desk',
          '-d',
          '{"id":"127.0.0.1","action":"allow","note":"a test"}',
        ),
      ).toBe(201);
      const health = () => inside(...config.Healthcheck.Test.slice(1)).exited;
      expect(await health()).toBe(0);
      const { stdout } = await space.run('curl', ['-su', ':desk', `${url}/v1/status`]);
      expect(JSON.parse(stdout).snapshot).toMatchObject({ savedAt: expect.any(String), error: null });
      await service.stop('SIGTERM');
      await expect.poll(health).toBe(1);
    }
  });
});

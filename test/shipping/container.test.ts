// There is no container engine here, so this follows the Dockerfile's steps in an empty folder.
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, OFFLINE_NPM, ROOT, RUNTIMES, run, tempDir, until } from '../support/machine.js';
import { manifestsIn } from '../support/manifests.js';
import { NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';

async function buildImage() {
  const root = tempDir();
  chmodSync(root, 0o755);
  cpSync(realpathSync(join(RUNTIMES, 'node')), join(root, 'bin/node'));
  const PATH = `${root}/bin:${process.env.PATH}`;
  const rooted = (text) => text.replace(/(?<=^|[ =])\/(?=\w)/g, `${root}/`);
  const context = [...readFileSync(join(ROOT, '.dockerignore'), 'utf8').matchAll(/^!(.+)$/gm)].map(
    (match) => match[1],
  );
  const image = { root, env: { PATH } };

  for (const [, step, text] of readFileSync(join(ROOT, 'Dockerfile'), 'utf8').matchAll(/^([A-Z]+) (.+)$/gm)) {
    const words = rooted(text).split(' ');
    image[step] = text.includes('["') ? JSON.parse(text.slice(text.indexOf('["'))) : rooted(text);
    if (step === 'WORKDIR') mkdirSync(image.WORKDIR);
    if (step === 'ENV') Object.assign(image.env, Object.fromEntries(words.map((pair) => pair.split('='))));
    if (step === 'RUN') {
      const { code, stdout, stderr } = await run('sh', ['-ec', image.RUN], {
        cwd: image.WORKDIR,
        env: { ...OFFLINE_NPM, PATH },
      });
      expect(code, stdout + stderr).toBe(0);
    }
    if (step !== 'COPY') continue;
    const target = words.pop();
    const isFromStage = words[0].startsWith('--from');
    for (const source of isFromStage ? words.slice(1) : words) {
      if (!isFromStage) expect(context).toContain(source);
      cpSync(
        isFromStage ? source : join(ROOT, source),
        join(image.WORKDIR, target.endsWith('/') ? source : target),
        { recursive: true },
      );
    }
  }
  return image;
}

describeWith([...NAMESPACE_NEEDS, 'setpriv', join(RUNTIMES, 'node')], 'the container image', () => {
  it("starts on Node 24 with the manifests' settings, not as root, and passes their probes", {
    timeout: 300_000,
  }, async () => {
    const image = await buildImage();
    expect((await run(join(image.root, 'bin/node'), ['--version'])).stdout).toMatch(
      `v${/node:(\d+)/.exec(image.FROM)[1]}.`,
    );
    expect(existsSync(join(image.WORKDIR, 'node_modules/vitest'))).toBe(false);

    const pod = manifestsIn('deployment.yaml')[0].spec.template.spec;
    const [container] = pod.containers;
    const { runAsUser, runAsGroup } = pod.securityContext;
    expect([image.USER, image.VOLUME]).toEqual([
      `${runAsUser}:${runAsGroup}`,
      image.root + container.volumeMounts[0].mountPath,
    ]);

    const space = await startNamespace();
    const asUser = (command, env) =>
      space.start(
        'setpriv',
        [`--reuid=${runAsUser}`, `--regid=${runAsGroup}`, '--clear-groups', ...command],
        { cwd: image.WORKDIR, env },
      );
    const simulator = asUser([...image.ENTRYPOINT, 'simulate'], { PATH: image.env.PATH });
    await simulator.waitFor(/FIB_TOKEN/);
    const ledger = Object.fromEntries(
      [...simulator.stdout.matchAll(/^(\w+)=(\S+)$/gm)].map((match) => match.slice(1)),
    );
    const env = {
      ...image.env,
      ...manifestsIn('config.yaml')[0].data,
      ...manifestsIn('secret.example.yaml')[0].stringData,
      ...ledger,
    };
    const service = asUser([...image.ENTRYPOINT, ...image.CMD], env);

    const url = `http://127.0.0.1:${container.ports[0].containerPort}`;
    for (const { httpGet } of [container.startupProbe, container.readinessProbe, container.livenessProbe]) {
      await until(
        async () => (await space.status(url + httpGet.path)) === 200,
        () => service.stdout + service.stderr,
      );
    }
    expect(await space.status(`${url}/v1/gate?id=127.0.0.1`, '-u', ':change-me')).toBe(403);
    expect(await asUser(image.HEALTHCHECK, env).exited).toBe(0);
    expect(await service.stop('SIGTERM')).toBe(0);
    expect(existsSync(join(image.VOLUME, 'snapshot.bin'))).toBe(true);
    expect(await asUser(image.HEALTHCHECK, env).exited).toBe(1);
  });
});

import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { settingsSchema } from '../../src/settings/config.js';
import { describeWith, ROOT, tempDir } from '../support/machine.js';
import { manifestsIn } from '../support/manifests.js';
import { NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';
import { startService } from '../support/product.js';

const files = readdirSync(`${ROOT}/k8s`).filter(
  (file) => file !== 'kustomization.yaml' && file !== 'secret.yaml',
);
const manifests = files.flatMap(manifestsIn);

/** The schemas pass over a field that they do not know, so that is one which may hold a function. */
async function unknownFieldsOf(manifest) {
  const Model = (await import(`kubernetes-models/${manifest.apiVersion}/${manifest.kind}`))[manifest.kind];
  const copy = new Model(structuredClone(manifest));
  copy.validate();
  const isValid = () => {
    try {
      Model.prototype.validate.call({ ...copy });
      return true;
    } catch {
      return false;
    }
  };
  const unknownIn = (node, path) =>
    Object.entries(typeof node === 'object' ? node : {}).flatMap(([name, value]) => {
      node[name] = () => undefined;
      const isUnknown = isValid();
      node[name] = value;
      return isUnknown ? path + name : unknownIn(value, `${path}${name}.`);
    });
  return unknownIn(copy, '');
}

it.each(manifests)(
  "holds $kind $metadata.name to Kubernetes' schema, with no misspelt field",
  async (manifest) => {
    expect(await unknownFieldsOf(manifest)).toEqual([]);
    expect(
      await unknownFieldsOf({ ...manifest, spek: {}, metadata: { ...manifest.metadata, lables: {} } }),
    ).toEqual(['metadata.lables', 'spek']);
    await expect(unknownFieldsOf({ ...manifest, metadata: { name: 7 } })).rejects.toThrow('metadata');
  },
);

it('sets only settings that exist, and selects only pods that exist', () => {
  const names = manifests.flatMap(({ data, stringData }) => Object.keys(data ?? stringData ?? {}));
  expect(Object.keys(settingsSchema.shape)).toEqual(
    expect.arrayContaining(names.filter((name) => !name.includes('.'))),
  );
  const pods = manifests.flatMap(({ spec }) => spec?.template?.metadata.labels ?? []);
  for (const selector of manifests.flatMap(({ spec }) => spec?.selector ?? spec?.podSelector ?? [])) {
    expect(pods).toContainEqual(selector.matchLabels ?? selector);
  }
});

it("has rules that load with the secret's keys", async () => {
  const directory = tempDir();
  for (const [name, text] of Object.entries(manifestsIn('rules.yaml')[1].data))
    writeFileSync(join(directory, name), text);
  const { API_KEYS } = manifestsIn('secret.example.yaml')[0].stringData;
  const api = await startService({
    API_KEYS,
    BLOCKLISTS: '/dev/null',
    RULES_FILE: join(directory, 'rules.yaml'),
  });
  expect(await api.json('/v1/screen?caller=1')).toMatchObject({ policy: 'inbound', mode: 'monitor' });
});

describeWith([...NAMESPACE_NEEDS, 'kubectl'], 'the kustomization', () => {
  /** The names of what it renders, and the settings that a pod then gets from config maps. */
  async function render(edit = (text) => text) {
    const directory = tempDir();
    cpSync(join(ROOT, 'k8s'), directory, { recursive: true });
    const path = join(directory, 'kustomization.yaml');
    writeFileSync(path, edit(readFileSync(path, 'utf8')));
    const { code, stdout, stderr } = await (await startNamespace()).run('kubectl', ['kustomize', directory], {
      env: { HOME: tempDir() },
    });
    expect(code, stderr).toBe(0);
    const all = parseAllDocuments(stdout).map((document) => document.toJS());
    const named = (kind, name) => all.find((each) => each.kind === kind && each.metadata.name === name);
    const [{ envFrom, image }] = named('Deployment', 'fraud-lookup').spec.template.spec.containers;
    const settings = Object.assign(
      {},
      ...envFrom.map(({ configMapRef }) => named('ConfigMap', configMapRef?.name)?.data),
    );
    const serves = (url) =>
      named('Service', new URL(url).hostname)?.spec.ports[0].port === Number(new URL(url).port);
    return { all, settings, image, serves };
  }

  it('is a fleet by default', async () => {
    const { settings, image, serves } = await render();
    expect(serves(settings.REDIS_URL)).toBe(true);
    expect(image).toBe(
      `registry.example.com/fraud-lookup:${JSON.parse(readFileSync(join(ROOT, 'package.json'))).version}`,
    );
  });

  it('renders every file but the secret, once its options are uncommented', async () => {
    const { all, settings, serves } = await render((text) => text.replaceAll('# - ', '- '));
    expect(all).toHaveLength(manifests.length - 1);
    expect([serves(settings.FRAUD_DB_URL), settings.RULES_FILE]).toEqual([
      true,
      '/etc/fraud-lookup/rules.yaml',
    ]);
  });
});

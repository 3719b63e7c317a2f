import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { settingsSchema } from '../../src/settings/config.js';
import { ROOT } from '../support/machine.js';
import { manifestsIn } from '../support/manifests.js';

const files = readdirSync(`${ROOT}/k8s`).filter(
  (file) => file !== 'kustomization.yaml' && file !== 'secret.yaml',
);
const manifests = files.flatMap(manifestsIn);

async function validate(manifest) {
  const model = await import(`kubernetes-models/${manifest.apiVersion}/${manifest.kind}`);
  new model[manifest.kind](manifest).validate();
}

it.each(manifests)("holds $kind $metadata.name to Kubernetes' schema", async (manifest) => {
  await expect(validate(manifest)).resolves.toBeUndefined();
  await expect(validate({ ...manifest, metadata: { name: 7 } })).rejects.toThrow('metadata');
});

it('applies every file but the optional Redis and the example secret', () => {
  expect(
    [...manifestsIn('kustomization.yaml')[0].resources, 'redis.yaml', 'secret.example.yaml'].sort(),
  ).toEqual(files.sort());
});

it('sets only settings that exist, and selects only pods that exist', () => {
  const names = manifests.flatMap(({ data, stringData }) => Object.keys(data ?? stringData ?? {}));
  expect(Object.keys(settingsSchema.shape)).toEqual(expect.arrayContaining(names));
  const pods = manifests.flatMap(({ spec }) => spec?.template?.metadata.labels ?? []);
  for (const selector of manifests.flatMap(({ spec }) => spec?.selector ?? spec?.podSelector ?? [])) {
    expect(pods).toContainEqual(selector.matchLabels ?? selector);
  }
});

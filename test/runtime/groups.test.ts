import { setImmediate } from 'node:timers/promises';
import { beforeEach, expect, it } from 'vitest';
import { inGroup, LARGEST_GROUP } from '../../src/runtime/groups.js';

beforeEach(() => setImmediate());

it('runs a lone job at once, in every turn', async () => {
  expect(inGroup(() => 'a')).toBe('a');
  await setImmediate();
  expect(inGroup(() => 'b')).toBe('b');
});

it('decides all the later jobs of a turn before any is answered', async () => {
  const steps = [];
  inGroup(() => undefined);
  const jobs = ['a', 'b'].map((name) =>
    inGroup(() => steps.push(`decide ${name}`)).then(() => steps.push(`answer ${name}`)),
  );
  await Promise.resolve();
  expect(steps).toEqual([]);
  await Promise.all(jobs);
  expect(steps).toEqual(['decide a', 'decide b', 'answer a', 'answer b']);
});

it('starts a full group before the turn ends', async () => {
  let done = 0;
  inGroup(() => undefined);
  const jobs = Array.from({ length: LARGEST_GROUP + 1 }, () => inGroup(() => done++));
  await Promise.resolve();
  expect(done).toBe(LARGEST_GROUP);
  await Promise.all(jobs);
  expect(done).toBe(LARGEST_GROUP + 1);
});

it('lets no job that fails or waits hold up the others', async () => {
  const fail = () => {
    throw new Error('failed');
  };
  expect(() => inGroup(fail)).toThrow('failed');
  const [failing, , last] = [fail, () => new Promise(() => undefined), () => 'done'].map(inGroup);
  await expect(failing).rejects.toThrow('failed');
  expect(await last).toBe('done');
});

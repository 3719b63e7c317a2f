import { setImmediate } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Abandoned, breathe, paced } from '../../src/runtime/pacing.js';

it('lets one long job go on in each turn of the event loop, however many there are', async () => {
  const order = [];
  const jobs = ['a', 'b', 'c'].map((name) => breathe().then(() => order.push(name)));
  jobs.push(breathe(true).then(() => order.push('newcomer')));
  await setImmediate();
  expect(order).toEqual(['newcomer']);
  await Promise.all(jobs);
  expect(order).toEqual(['newcomer', 'a', 'b', 'c']);
});

it('ends a job whose caller has gone', async () => {
  function* endless() {
    for (;;) yield;
  }
  const request = new AbortController();
  const result = paced(endless(), request);
  request.abort();
  await expect(result).rejects.toThrow(Abandoned);
});

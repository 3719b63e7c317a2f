import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { FeedWatch } from '../../src/lookup/feeds/feed-watch.js';
import { tempFile } from '../support/machine.js';
import { spawnService } from '../support/product.js';
import { startDesk } from '../support/records.js';

async function following(desk) {
  const tag = (await desk.get('/v1/feeds/ip')).headers.get('etag');
  return (wait) => desk.get(`/v1/feeds/ip?wait=${wait}`, { headers: { 'If-None-Match': tag } });
}

it('holds a request until its own feed differs, or answers 304 when the time is up', async () => {
  const desk = await startDesk();
  const follow = await following(desk);
  const waiting = follow('90s');
  await desk.override({ id: '+442079460999', action: 'block' });
  expect((await follow('300ms')).status).toBe(304);
  await desk.override({ id: '198.51.100.1', action: 'block' });
  for (const answer of [await waiting, await follow('90s'), await desk.get('/v1/feeds/ip?wait=90s')])
    expect(await answer.text()).toMatch(/\n192\.0\.2\.0\/24\n198\.51\.100\.1\/32\n$/);
  expect((await follow('soon')).status).toBe(400);
});

it('lets go when a listing runs out, when monitoring ends, and on shutdown', async () => {
  const RULES_FILE = tempFile('rules.yaml', 'policies: { default: { mode: monitor } }');
  const desk = await startDesk({ RULES_FILE }, {}, spawnService);
  const monitored = (await following(desk))('90s');
  writeFileSync(RULES_FILE, 'policies: { default: { mode: enforce } }');
  expect(await (await monitored).text()).toContain('192.0.2.0/24');

  await desk.override({ id: '192.0.2.0/25', for: '3s' });
  expect(await (await (await following(desk))('90s')).text()).toContain('192.0.2.0/24');

  const follow = await following(desk);
  const waiting = follow('90s');
  await follow('200ms');
  expect([await desk.child.stop('SIGTERM'), (await waiting).status]).toEqual([0, 304]);
});

/** A feed whose content is its version. */
function changingFeed() {
  const state = { version: 0, looks: 0, renderings: 0 };
  const open = () => {
    const tag = String(state.version);
    state.looks++;
    async function* text() {
      state.renderings++;
      yield* ['version ', tag];
    }
    return { tag: async () => tag, text };
  };
  const watch = new FeedWatch({ open });
  return {
    state,
    next: (known, isOver = () => false) => watch.next({ kind: 'ip' }, { knownTags: [known], isOver }),
  };
}

it('renders once for a thousand clients', async () => {
  const { state, next } = changingFeed();
  const texts = Array.from({ length: 1000 }, async () => {
    let text = '';
    for await (const chunk of (await next('0')).text()) text += chunk;
    return text;
  });
  state.version++;
  expect([...new Set(await Promise.all(texts))]).toEqual(['version 1']);
  expect([state.renderings, state.looks]).toEqual([1, 2]);
});

it('rests after a change, however soon the client is back', async () => {
  const { state, next } = changingFeed();
  await next('none');
  state.version++;
  let ticks = 0;
  expect([await next('0', () => ++ticks > 0), state.looks]).toEqual([undefined, 1]);
  expect(await (await next('0')).tag()).toBe('1');
});

import fc from 'fast-check';
import { getCountries, getExampleNumber } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { expect, it } from 'vitest';
import { readIdentifier } from '../../src/identifier/read.js';
import { spellKey, spellSpan } from '../../src/identifier/spell.js';
import { repeats, tempFile } from '../support/machine.js';
import { address, seconds, startService, startSimulator } from '../support/product.js';

const WIDTH = 64;

async function feedOf(api, path) {
  const [comment, ...lines] = (await api.text(`/v1/feeds/${path}`)).trimEnd().split('\n');
  expect(comment).toMatch(/^# /);
  return lines;
}

/** The fewest aligned blocks that make up the true entries of `flags`. */
function fewestBlocks(flags) {
  if (flags.every(Boolean) || !flags.some(Boolean)) return Number(flags[0]);
  return fewestBlocks(flags.slice(0, flags.length / 2)) + fewestBlocks(flags.slice(flags.length / 2));
}

it.each([
  ['ipv4', 'ip', [2 ** 32 - WIDTH]],
  ['ipv6', 'ip', [0x2001_0db8n << 96n]],
  ['phone', 'phone', [541_123_450_000, 5_491_123_450_000]],
  ['phone', 'phone', [552_187_654_000, 5_521_987_654_000]],
  ['imei', 'imei', [1_234_500_000_000]],
])(
  'holds exactly the %s keys that a lookup flags, disjoint and in the fewest lines',
  async (kind, feed, starts) => {
    const keyAt = (start, offset) => start + (kind === 'ipv6' ? BigInt(offset) : offset);
    const spell = (key) => spellKey(kind, key) + (kind === 'imei' ? '0' : '');
    const range = fc
      .tuple(fc.constantFrom(...starts), fc.nat(WIDTH - 1), fc.nat(12))
      .map(([start, first, more]) => {
        return [first, Math.min(WIDTH - 1, first + more)]
          .map((offset) => spell(keyAt(start, offset)))
          .join('-');
      });
    const row = fc.record({
      id: range,
      status: fc.constantFrom('active', 'active', 'flagged', 'expired'),
      fraudType: fc.constantFrom('IRSF', 'Scam'),
    });
    const ranges = fc.array(range, { maxLength: 3 });

    const property = fc.asyncProperty(
      fc.array(row),
      ranges,
      ranges,
      fc.constantFrom('', 'scam'),
      async (rows, blocked, allowed, fraudType) => {
        const simulator = await startSimulator(rows);
        const lists = {
          BLOCKLISTS: tempFile('block', blocked.join('\n')),
          ALLOWLISTS: tempFile('allow', allowed.join('\n')),
        };
        const api = await startService({ ...simulator.settings, ...lists, FALLBACK: 'off' });
        const keys = starts.flatMap((start) =>
          Array.from({ length: WIDTH }, (_, offset) => keyAt(start, offset)),
        );
        const { results } = await (await api.post({ ids: keys.map(spell), fraudType })).json();
        const flags = results.map((result) => result.flagged);

        for (const format of feed === 'ip' ? ['range', 'cidr'] : ['range']) {
          const spans = (await feedOf(api, `${feed}?format=${format}&fraudType=${fraudType}`)).map((line) =>
            readIdentifier(line, { type: feed }),
          );
          expect(
            keys.map((key) => spans.filter(({ low, high }) => low <= key && key <= high).length),
          ).toEqual(flags.map(Number));
          const stretches = flags.filter(
            (flag, index) => flag && (index % WIDTH === 0 || !flags[index - 1]),
          ).length;
          expect(spans).toHaveLength(format === 'cidr' ? fewestBlocks(flags) : stretches);
        }
        await api.close();
      },
    );
    await fc.assert(property, { numRuns: repeats(30) });
  },
);

it('merges and cuts across the batches in which a long feed is made', async () => {
  const indexes = Array.from({ length: 9000 }, (_, index) => index);
  const lines = (wanted) => indexes.filter(wanted).map(address).join('\n');
  const api = await startService({
    BLOCKLISTS: tempFile(
      'block',
      lines((index) => index % 3000 > 0),
    ),
    ALLOWLISTS: tempFile(
      'allow',
      lines((index) => index > 3000 && index < 5999),
    ),
  });
  expect(await feedOf(api, 'ip?format=range')).toEqual([
    `${address(1)}-${address(2999)}`,
    address(5999),
    `${address(6001)}-${address(8999)}`,
  ]);
});

it('leaves out private space unless asked, and the IPv4-mapped block always', async () => {
  const api = await startService({
    BLOCKLISTS: tempFile('block', '10.0.0.0/7\n127.0.0.1\nfe80::1\n::fffe:0:0/95'),
  });
  expect(await feedOf(api, 'ip')).toEqual(['11.0.0.0/8', '::fffe:0:0/96']);
  expect(await feedOf(api, 'ip?family=4&includePrivate=true')).toEqual(['10.0.0.0/7', '127.0.0.1/32']);
  expect((await api.json('/v1/feeds/phone?format=nft')).error.message).toMatch(/only the format range/);
});

it('never joins phone numbers of two lengths', async () => {
  const api = await startService({ BLOCKLISTS: tempFile('block', '+9999999#\n+10000000#') });
  expect(await feedOf(api, 'phone')).toEqual([
    spellSpan('phone', 99_999_990, 99_999_999),
    spellSpan('phone', 100_000_000, 100_000_009),
  ]);
});

it('has one ETag on every replica, which changes with the content and at an expiry', async () => {
  let offset = 0;
  const hostile = '"; flush ruleset; #';
  const simulator = await startSimulator([
    { id: '192.0.2.1', expiryDate: seconds() + 3600, peerId: hostile, fraudType: hostile },
    { id: '192.0.2.9' },
  ]);
  const settings = { ...simulator.settings, SYNC_INTERVAL: '50ms' };
  const [first, second] = [
    await startService(settings, { now: () => Date.now() + offset }),
    await startService(settings),
  ];
  const tagOf = async (api) => (await api.get('/v1/feeds/ip?format=nft')).headers.get('etag');
  const tag = await tagOf(first);
  expect(await tagOf(second)).toBe(tag);
  expect(
    (await second.get('/v1/feeds/ip?format=nft', { headers: { 'If-None-Match': `"x", W/${tag}` } })).status,
  ).toBe(304);
  expect(await first.text('/v1/feeds/ip?format=nft')).not.toContain('ruleset');

  offset = 3_601_000;
  expect(await tagOf(first)).not.toBe(tag);
  simulator.ledger.upload({ id: '192.0.2.77' });
  await expect.poll(() => tagOf(second)).not.toBe(tag);
});

it('says in its header, its comment line and its ETag when the index is stale', async () => {
  let offset = 0;
  const simulator = await startSimulator([{ id: '192.0.2.1' }]);
  const api = await startService(simulator.settings, { now: () => Date.now() + offset });
  await simulator.close();
  const fresh = await api.get('/v1/feeds/ip');
  expect([fresh.headers.get('x-lookup-degraded'), await fresh.text()]).toEqual([
    null,
    '# fraud-lookup: flagged IP addresses\n192.0.2.1/32\n',
  ]);

  offset = 11 * 60_000;
  const since = ({ headers }) =>
    api.get('/v1/feeds/ip', { headers: { 'If-None-Match': headers.get('etag') } });
  const stale = await since(fresh);
  expect(await stale.text()).toMatch(/^# fraud-lookup: .*stale or incomplete.*\n192.0.2.1\/32\n$/);
  const again = await since(stale);
  expect([stale, again].map(({ status, headers }) => [status, headers.get('x-lookup-degraded')])).toEqual([
    [200, 'true'],
    [304, 'true'],
  ]);
});

it('agrees with lookups on the overdialled forms of allowlisted numbers, in every region', async () => {
  const examplesByRegion = getCountries().map((region) => getExampleNumber(region, examples).number);
  const numbers = [
    ...examplesByRegion,
    '+4930123456',
    '+551123456789',
    '+552187654321',
    '+447700900123',
    '+31699999999',
  ];
  const api = await startService({
    BLOCKLISTS: tempFile('block', numbers.map((number) => `${number.slice(0, -2)}*`).join('\n')),
    ALLOWLISTS: tempFile(
      'allow',
      numbers.map((number, index) => (index % 2 ? number : `${number.slice(0, -1)}#`)).join('\n'),
    ),
  });
  const spans = (await feedOf(api, 'phone')).map((line) => line.split('-').map(Number));
  const ids = numbers
    .flatMap((number) => [number, `${number.slice(0, -2)}00`, `${number.slice(0, -2)}99`])
    .flatMap((number) => ['', '0', '9', '00', '57', '999', '0123', '98765'].map((extra) => number + extra))
    .filter((id) => id.length <= 16);
  const { results } = await (await api.post({ ids, brief: true })).json();
  const isFed = (id) => spans.some(([low, high = low]) => low <= Number(id) && Number(id) <= high);
  expect(ids.filter((id, index) => isFed(id) !== results[index].flagged)).toEqual([]);
  expect(results.filter(({ flagged }) => !flagged).length).toBeGreaterThan(1000);
});

it('leaves out what would cut a host off its own network, unless asked', async () => {
  const special = ['0.0.0.0/8', '100.64.0.0/10', '224.0.0.0/4', '::/128', 'ff00::/8'];
  const api = await startService({
    BLOCKLISTS: tempFile('block', [...special, '100.128.0.0/32'].join('\n')),
  });
  expect(await feedOf(api, 'ip')).toEqual(['100.128.0.0/32']);
  expect(await feedOf(api, 'ip?includePrivate=true')).toEqual(expect.arrayContaining(special));
});

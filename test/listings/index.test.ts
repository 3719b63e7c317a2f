import fc from 'fast-check';
import { expect, it } from 'vitest';
import { KINDS } from '../../src/identifier/identifier.js';
import { spellSpan } from '../../src/identifier/spell.js';
import { byLow } from '../../src/listings/intervals/spans.js';
import { localListing, NEVER } from '../../src/listings/listing.js';
import { Sorter, segmentsOf } from '../../src/listings/sorter.js';
import { Table } from '../../src/listings/table.js';
import { repeats } from '../support/machine.js';

const NOW = 1000;

const SPACES = {
  ipv4: [0n, 2n ** 32n - 1n],
  phone: [10_000n, 10n ** 15n - 1n],
  imei: [0n, 10n ** 14n - 1n],
  ipv6: [0n, 2n ** 128n - 1n],
};

/** Keys crowd at both edges of the space and in its middle, so that spans nest, touch and repeat. */
function spans(kind) {
  const [min, max] = SPACES[kind];
  const near = (start) => fc.bigInt({ min: start, max: start + 12n });
  const key = fc.oneof(near(min), near(max - 12n), near(max / 2n - 6n), fc.bigInt({ min, max }));
  return fc.tuple(key, key, fc.boolean()).map(([a, b, isSingle]) => {
    const [low, high] = (isSingle ? [a, a] : a < b ? [a, b] : [b, a]).map((each) =>
      kind === 'ipv6' ? each : Number(each),
    );
    return { kind, low, high, text: spellSpan(kind, low, high), aliases: [] };
  });
}

it.each(Object.keys(SPACES))(
  'finds what a linear scan finds among %s ranges, through updates and folds',
  async (kind) => {
    const row = fc.record({
      span: spans(kind),
      version: fc.nat(1),
      expiresAt: fc.constantFrom(NEVER, NOW + 1, NOW, 0),
    });
    const batches = fc.array(fc.array(row, { maxLength: 60, size: 'max' }), { maxLength: 8 });
    const property = fc.asyncProperty(
      batches,
      fc.array(spans(kind), { minLength: 20 }),
      async (batches, queries) => {
        const identities = new Map();
        const model = new Map();
        let table = Table.EMPTY;
        for (const batch of batches) {
          const listings = new Map();
          for (const { span, version, expiresAt } of batch) {
            const name = `${span.text} ${version}`;
            if (!identities.has(name)) identities.set(name, 2 ** 40 + identities.size);
            listings.set(name, { ...localListing(span, 'list'), identity: identities.get(name), expiresAt });
          }
          table = await table.updatedBy(await segmentsOf([...listings.values()]), NOW);
          for (const [name, listing] of listings) model.set(name, listing);
        }

        const describe = (listings) =>
          listings.map(({ identity, id, expiresAt }) => `${identity} ${id} ${expiresAt}`).sort();
        for (const candidate of [table, await table.folded(NOW)]) {
          for (const query of queries) {
            const found = [];
            candidate.collect(query, NOW, found);
            const scanned = [...model.values()].filter(
              ({ low, high, expiresAt }) => low <= query.high && high >= query.low && expiresAt > NOW,
            );
            expect(describe(found)).toEqual(describe(scanned));
          }
        }
      },
    );
    await fc.assert(property, { numRuns: repeats(120) });
  },
);

it('gives back every field of a listing, also after a merge', async () => {
  const text = fc.option(fc.oneof(fc.constantFrom('GB', 'XK', 'gb'), fc.string({ unit: 'grapheme' })));
  const time = fc.option(fc.integer({ min: 1, max: NEVER }));
  const listings = fc
    .record({
      span: spans('ipv4'),
      identity: fc.integer({ min: 0, max: 2 ** 52 }),
      fraudType: fc.string(),
      disputed: fc.boolean(),
      peerId: text,
      sourcePeerId: text,
      privileged: fc.option(fc.boolean()),
      disputedBy: text,
      origination: text,
      destination: text,
      confidence: fc.option(fc.nat(1_000_000).map((score) => score / 10_000)),
      reportedAt: time,
      disputedAt: time,
      asset: fc.constantFrom(null, 'other', '$_@#contribution', '$-$_@#contribution'),
    })
    .map(({ span, asset, ...fields }) => ({
      ...localListing(span, 'list'),
      ...fields,
      assetDefinitionId: asset?.replaceAll('$', span.text).replace('@', fields.reportedAt) ?? null,
    }));
  const property = fc.asyncProperty(listings, listings, async (first, second) => {
    const table = await Table.EMPTY.plus(
      [...(await segmentsOf([first])), ...(await segmentsOf([second]))],
      NOW,
    );
    const stored = [];
    await table.forEach(NOW, (row) =>
      stored.push(Object.fromEntries(Object.keys(first).map((field) => [field, row[field]]))),
    );
    expect(stored).toEqual(expect.arrayContaining([first, second]));
  });
  await fc.assert(property, { numRuns: repeats(300) });
});

it('sorts listings of mixed kinds as a stable sort does, each time that the sorter is filled', async () => {
  const row = fc.record({
    span: fc.oneof(...Object.keys(SPACES).map(spans)),
    fraudType: fc.constantFrom('IRSF', 'Scam', 'Wangiri'),
    origination: fc.constantFrom(null, 'GB', 'no code'),
  });
  const fills = fc.array(fc.array(row, { maxLength: 80, size: 'max' }), { maxLength: 4 });
  const fields = ({ kind, id, identity, fraudType, origination }) => [
    kind,
    id,
    identity,
    fraudType,
    origination,
  ];
  const property = fc.asyncProperty(fills, async (fills) => {
    const sorter = new Sorter(80);
    for (const fill of fills) {
      const listings = fill.map(({ span, ...own }, identity) => ({
        ...localListing(span, 'list'),
        ...own,
        identity,
      }));
      for (const listing of listings) sorter.add(listing);
      expect(sorter.isFull).toBe(fill.length === 80);
      const stored = [];
      await Table.of(await sorter.take()).forEach(NOW, (listing) => stored.push(listing));
      const sorted = KINDS.flatMap((kind) => listings.filter((each) => each.kind === kind).sort(byLow));
      expect(stored.map(fields)).toEqual(sorted.map(fields));
    }
  });
  await fc.assert(property, { numRuns: repeats(200) });
});

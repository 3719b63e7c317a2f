import fc from 'fast-check';
import { expect, it } from 'vitest';
import { spellSpan } from '../../src/identifier/spell.js';
import { LEDGER, localListing, NEVER } from '../../src/listings/listing.js';
import { segmentsOf } from '../../src/listings/sorter.js';
import { Table } from '../../src/listings/table.js';
import { collect, survey } from '../../src/lookup/evidence.js';
import { Grading } from '../../src/lookup/grading.js';
import { decide } from '../../src/lookup/verdict.js';

const NOW = 1000;
const grading = new Grading({
  DISPUTED: 'ignore',
  WIDEST_IPV4_PREFIX: 27,
  WIDEST_IPV6_PREFIX: 0,
  WIDEST_NUMBER_RANGE: 1,
});
const spanOf = (low, high) => ({ kind: 'ipv4', low, high, text: spellSpan('ipv4', low, high), aliases: [] });

async function tableOf(listings) {
  const half = listings.length >> 2;
  const segments = [
    ...(await segmentsOf(listings.slice(half))),
    ...(await segmentsOf(listings.slice(0, half))),
  ];
  return Table.EMPTY.plus(segments, NOW);
}

async function viewOf(listings, allowed) {
  const entries = allowed.map((span) => localListing(span, 'allow'));
  return { blockTables: [await tableOf(listings)], allowTables: [await tableOf(entries)], now: NOW };
}

/** Runs a job to its end, and counts its steps. */
function finish(work) {
  for (let steps = 0; ; steps++) {
    const { done, value } = work.next();
    if (done) return { value, steps };
  }
}

/** The answer by its definition, key by key. */
function bruteForce(query, listings, allowed, { fraudType, minPeers = 0 }) {
  const holds = (key) => (span) => span.low <= key && key <= span.high;
  const keys = Array.from({ length: query.high - query.low + 1 }, (_, offset) => query.low + offset);
  const open = keys.filter((key) => !allowed.some(holds(key)));
  const over = (some) =>
    listings.filter((each) => each.expiresAt > NOW && some.some((key) => holds(key)(each)));
  const isAble = (each) => grading.statusOf(each) === 'active';
  const isWanted = (each) => isAble(each) && (!fraudType || fraudType.includes(each.fraudType));
  const peersAt = (key) =>
    new Set(
      over([key])
        .filter((each) => isWanted(each) && each.list === LEDGER)
        .map((each) => each.peerId),
    );
  const doAgree = open.some((key) => peersAt(key).size >= minPeers);
  const counting = over(open).filter((each) => isWanted(each) && (doAgree || each.list !== LEDGER));

  const reason =
    (open.length === 0 && 'allowlisted') ||
    (counting.length > 0 && 'listed') ||
    (over(open).some(isAble) && 'filtered') ||
    (over(keys).some(isAble) && 'allowlisted') ||
    (over(keys).some((each) => grading.statusOf(each) === 'disputed') && 'disputed') ||
    (over(keys).length > 0 ? 'too_broad' : 'not_listed');
  return { reason, fraudTypes: typesOf(counting) };
}

const typesOf = (listings) => [...new Set(listings.map((each) => each.fraudType))].sort();

it('gives the verdict and the fraud types of a check of every key', async () => {
  const span = fc
    .tuple(fc.nat(80), fc.oneof(fc.constant(0), fc.nat(8), fc.nat(50)))
    .map(([low, more]) => spanOf(low, low + more));
  const listing = fc.record({
    span,
    list: fc.constantFrom(LEDGER, LEDGER, LEDGER, 'local'),
    fraudType: fc.oneof({ arbitrary: fc.constant('a'), weight: 30 }, fc.constantFrom('b', 'c')),
    peerId: fc.constantFrom('p', 'q', 'r'),
    disputed: fc.boolean(),
    expiresAt: fc.constantFrom(NEVER, NEVER, NOW),
  });
  const criteria = fc.record({
    fraudType: fc.constantFrom(undefined, ['b'], ['a', 'c']),
    minPeers: fc.constantFrom(undefined, 0, 1, 2, 3),
  });
  const reasons = new Set();
  const property = fc.asyncProperty(
    fc.oneof(fc.array(listing), fc.array(listing, { minLength: 400, maxLength: 500 })),
    fc.array(span, { maxLength: 5 }),
    fc.array(fc.tuple(span, criteria), { minLength: 8 }),
    async (rows, allowed, questions) => {
      const listings = rows.map(({ span, ...fields }, identity) => ({
        ...localListing(span, ''),
        ...fields,
        identity,
      }));
      const view = await viewOf(listings, allowed);
      for (const [query, question] of questions) {
        const expected = bruteForce(query, listings, allowed, question);
        const surveyed = (brief) => finish(survey(view, query, { ...question, brief }, grading)).value;
        for (const evidence of [surveyed(false), collect(view, query)].filter(Boolean)) {
          const { reason, counting } = decide(evidence, question, grading);
          expect({ reason, fraudTypes: typesOf(counting) }).toEqual(expected);
        }
        expect(decide(surveyed(true), question, grading).reason).toBe(expected.reason);
        reasons.add(expected.reason);
      }
    },
  );
  await fc.assert(property, { numRuns: 150 });
  expect(reasons.size).toBe(6);
});

const [COUNT, EVERYTHING] = [20_000, spanOf(0, 2 ** 32 - 1)];
const many = (spanAt, count = COUNT) => Array.from({ length: count }, (_, index) => spanAt(index));
const listed = (spans) => spans.map((span, identity) => ({ ...localListing(span, LEDGER), identity }));

it('stops once the answer is known', async () => {
  const view = await viewOf(
    listed(many((index) => spanOf(2 * index, 2 * index))),
    many((index) => spanOf(20 * index, 20 * index), 2000),
  );
  expect(finish(survey(view, EVERYTHING, { brief: true }, grading)).steps).toBeLessThan(10);
  expect(finish(survey(view, EVERYTHING, {}, grading)).steps).toBeLessThan(100);
});

it('takes steps in the sum of the listings and the allowlist entries, and keeps only a sample', async () => {
  const spans = many((index) => spanOf(2 * index, 2 * index));
  const view = await viewOf(listed([...spans, spanOf(2 ** 31, 2 ** 31)]), spans);
  const { value, steps } = finish(survey(view, EVERYTHING, {}, grading));
  expect(decide(value, {}, grading).counting.map(({ id }) => id)).toEqual(['128.0.0.0']);
  expect(steps).toBeGreaterThan(COUNT);
  expect(steps).toBeLessThan(4 * COUNT);
  expect(value.listings.length).toBeLessThan(100);
});

it('leaves one key with very many listings to the survey, which can pause', async () => {
  const view = await viewOf(listed(many(() => spanOf(7, 7))), []);
  expect(collect(view, spanOf(7, 7))).toBeUndefined();
  expect(finish(survey(view, spanOf(7, 7), { fraudType: ['none'] }, grading)).steps).toBeGreaterThanOrEqual(
    COUNT,
  );
});

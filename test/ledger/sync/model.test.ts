import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { OWN_PEER } from '../../../src/simulator/ledger.js';
import { repeats } from '../../support/machine.js';
import { address } from '../../support/product.js';
import { syncRig } from '../../support/sync-rig.js';

const world = fc.record({
  quirks: fc.record({
    exclusiveFrom: fc.boolean(),
    exclusiveTo: fc.boolean(),
    shuffles: fc.boolean(),
    hidesExpired: fc.boolean(),
    // Above what one second can hold in these histories, so that every row is within reach.
    sizeCeiling: fc.constantFrom(Infinity, 90),
  }),
  pageSize: fc.constantFrom(7, 25, 2000),
  clockError: fc.constantFrom(0, 0, -7200, 7200),
  cap: fc.constantFrom(undefined, undefined, 400),
});

const fault = fc.constantFrom(
  { status: 500 },
  { status: 401 },
  { status: 404 },
  ...['html', 'empty', 'short', 'cut', 'lost'].map((body) => ({ body })),
);
const event = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant('upload'),
      count: fc.integer({ min: 1, max: 6 }),
      seed: fc.nat(40),
      lateBy: fc.constantFrom(0, 0, 20, 5000),
    }),
  },
  {
    weight: 2,
    arbitrary: fc.record({
      kind: fc.constant('crowd'),
      count: fc.integer({ min: 20, max: 60 }),
      seed: fc.nat(40),
    }),
  },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constantFrom('dispute', 'expire', 'shorten'), pick: fc.nat(1000) }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('fault'), fault, after: fc.nat(6) }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('balance'), tokens: fc.nat(12) }) },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constantFrom('step', 'poll', 'poll', 'reconcile', 'restart') }),
  },
);

async function play(rig, event) {
  const { ledger, simulator } = rig;
  const picked = ledger.rows[event.pick % ledger.rows.length] ?? {};
  switch (event.kind) {
    case 'upload':
    case 'crowd':
      rig.pass(1);
      for (let index = 0; index < event.count; index++) {
        // Few distinct ids and peers, so that some rows are exact twins.
        ledger.upload({
          id: address((event.seed + index * index) % 45),
          peerId: ['acme', 'globex', 'acme', OWN_PEER][(event.seed + index) % 4],
          fraudType: index % 3 ? 'IPFraud' : 'IRSF',
          timestamp: rig.now() - (event.lateBy ?? 0),
        });
      }
      return;
    case 'dispute':
      return Object.assign(picked, picked.status === 'active' && { status: 'flagged' });
    case 'expire':
      return Object.assign(picked, { status: 'expired' });
    case 'shorten':
      return Object.assign(picked, { expiryDate: rig.now() + 600 });
    case 'garble':
      return Object.assign(picked, { status: 'pondering' });
    case 'clock':
      return rig.stepClock(event.by);
    case 'spell': {
      // The list route shows three rows in five, for one reconcile.
      const hidden = ledger.rows.filter((_, index) => (index + event.pick) % 5 < 2);
      for (const row of hidden) row.onlyById = true;
      await rig.reconcile();
      for (const row of hidden) row.onlyById = false;
      return rig.reconcile();
    }
    case 'balance':
      return Object.assign(ledger, { balance: event.tokens });
    case 'fault': {
      const at = simulator.calls.list + event.after + 1;
      return Object.assign(simulator, {
        fault: (route) => (route === 'list' && simulator.calls.list === at ? event.fault : undefined),
      });
    }
    default:
      return rig[event.kind]();
  }
}

const oddWorld = fc
  .tuple(
    world,
    fc.record({
      rereads: fc.constantFrom('free', 'free', 'paid', 'forgets'),
      countsCutRows: fc.boolean(),
      refusesFutureTimes: fc.boolean(),
      subscription: fc.constantFrom('FREEMIUM', 'FREEMIUM', 'none', 'PREMIUM'),
    }),
  )
  .map(([usual, odd]) => ({ ...usual, quirks: { ...usual.quirks, ...odd } }));

const oddEvent = fc.oneof(
  { weight: 5, arbitrary: event },
  fc.record({ kind: fc.constant('clock'), by: fc.constantFrom(0, 3600, -3600, 86_400, -86_400) }),
  fc.record({ kind: fc.constantFrom('spell', 'garble'), pick: fc.nat(1000) }),
  fc.record({
    kind: fc.constant('upload'),
    count: fc.constantFrom(1, 25),
    seed: fc.nat(40),
    lateBy: fc.constantFrom(-3 * 3600, -70 * 365 * 86_400, 200 * 86_400),
  }),
);

async function check(generation, world, events) {
  const rig = await syncRig({
    quirks: { ...world.quirks, generation },
    clockError: world.clockError,
    settings: { FIB_PAGE_SIZE: String(world.pageSize), FIB_DAILY_TOKENS: world.cap?.toString() },
  });
  for (const each of events) await play(rig, each);
  // A restart under a wrong date cannot be told from one on another day.
  const days =
    1 +
    events.filter(({ by }) => Math.abs(by) === 86_400).length *
      Number(events.some(({ kind }) => kind === 'restart'));
  expect(rig.ledger.spent).toBeLessThanOrEqual(days * (world.cap ?? Infinity));
  // On the first generation only the balance shows a charge, and a top-up at that moment hides it.
  if (world.cap && days === 1 && generation > 1)
    expect(rig.status().tokens.spentToday).toBeGreaterThanOrEqual(rig.ledger.spent);

  rig.simulator.fault = () => undefined;
  rig.ledger.balance = 100_000;
  rig.stepClock(0);
  // Only a reconcile finds disputes and late rows, so where that is not free the operator pays for it.
  const isPaid = (world.quirks.rereads ?? 'free') !== 'free';
  if (isPaid) await rig.restart({ FIB_PAY_TO_REREAD: 'true', FIB_DAILY_TOKENS: '' });
  await rig.settle();
  for (let day = 0; world.cap && (day === 0 || (day < 5 && !rig.isComplete())); day++)
    await rig.settle(rig.pass(86_400));
  await rig.reconcile();
  // Absence needs a second reading. With no timestamps, a row whose expiry changes is absent too.
  if (world.quirks.hidesExpired || generation === 1) await rig.reconcile();

  expect(await rig.held()).toEqual(rig.expected());
  expect(rig.status().sync.incompleteReason).toBeNull();
  expect(rig.isComplete()).toBe(true);
  expect(rig.status().sync).toMatchObject({ stale: false, reconcileOverdue: false });
  await rig.restart();
  expect(await rig.held()).toEqual(rig.expected());
}

describe.each([1, 2, 3, 4])('on generation %i', (generation) => {
  it.each([
    ['the usual ledger', world, event, 55],
    ['an odd ledger, under a clock that steps', oddWorld, oddEvent, 20],
  ])(
    'holds exactly the rows of %s after random histories',
    { timeout: 600_000 },
    async (_, worlds, events, count) => {
      const history = fc.array(events, { minLength: 8, maxLength: 24 });
      const property = fc.asyncProperty(worlds, history, (...drawn) => check(generation, ...drawn));
      await fc.assert(property, { numRuns: repeats(count), endOnFailure: true });
    },
  );
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { OWN_PEER } from '../../../src/simulator/ledger.js';
import { repeats } from '../../support/machine.js';
import { address } from '../../support/product.js';
import { syncRig } from '../../support/sync-rig.js';

const HISTORIES_PER_GENERATION = repeats(55);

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

it.each([1, 2, 3, 4])(
  `holds exactly the ledger's rows after random histories, on generation %i`,
  { timeout: 600_000 },
  async (generation) => {
    const histories = fc.asyncProperty(
      world,
      fc.array(event, { minLength: 8, maxLength: 24 }),
      async (world, events) => {
        const rig = await syncRig({
          quirks: { ...world.quirks, generation },
          clockError: world.clockError,
          settings: { FIB_PAGE_SIZE: String(world.pageSize), FIB_DAILY_TOKENS: world.cap?.toString() },
        });
        for (const each of events) await play(rig, each);
        expect(rig.ledger.spent).toBeLessThanOrEqual(world.cap ?? Infinity);

        rig.simulator.fault = () => undefined;
        rig.ledger.balance = 10_000;
        await rig.settle();
        if (world.cap) rig.pass(86_400);
        await rig.reconcile();

        expect(await rig.held()).toEqual(rig.expected());
        expect(rig.isComplete()).toBe(true);
        await rig.restart();
        expect(await rig.held()).toEqual(rig.expected());
      },
    );
    await fc.assert(histories, { numRuns: HISTORIES_PER_GENERATION, endOnFailure: true });
  },
);

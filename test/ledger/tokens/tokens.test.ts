import { describe, expect, it } from 'vitest';
import { OWN_PEER } from '../../../src/simulator/ledger.js';
import { address } from '../../support/product.js';
import { START, syncRig } from '../../support/sync-rig.js';

const TYPES = ['Wangiri', 'IRSF', 'IPFraud'];
const COUNTRIES = ['GB', 'US', 'DE', 'FR'];

/** Newest first, an hour apart. */
const rows = Array.from({ length: 300 }, (_, index) => ({
  id: address(index),
  timestamp: START - 10 - 3600 * index,
  fraudType: TYPES[index % 3],
  origination: COUNTRIES[index % 4],
  destination: COUNTRIES[index % 2],
  confidence: 50,
}));

describe.each([1, 2, 3, 4])('on generation %i', (generation) => {
  it('buys the newest rows up to the cap, across restarts, and the rest on later days', async () => {
    const rig = await syncRig({ quirks: { generation }, rows, settings: { FIB_DAILY_TOKENS: '120' } });
    await rig.settle();
    await rig.restart();
    await rig.reconcile();
    expect(rig.ledger.spent).toBe(120);
    expect(rig.ours.meter.spentToday).toBe(120);
    expect(await rig.held()).toEqual(rig.expected((row) => row.timestamp >= rows[119].timestamp));
    expect(rig.state().shortage).toBe('cap');
    expect(rig.log()).toContain('daily token cap');

    for (const spent of [240, 300]) {
      rig.pass(86_400);
      await rig.settle();
      expect(rig.ledger.spent).toBe(spent);
    }
    expect(await rig.held()).toEqual(rig.expected());
    expect(rig.isComplete()).toBe(true);
  });

  it('says when the balance runs out, still learns of disputes, and fetches the rest after a top-up', async () => {
    const rig = await syncRig({ quirks: { generation }, rows });
    rig.ledger.balance = 100;
    await rig.settle();
    expect(rig.state().shortage).toBe('balance');
    rig.ledger.rows.at(-1).status = 'flagged';
    await rig.reconcile();
    expect(await rig.held()).toEqual(rig.expected((row) => row.seen));

    rig.ledger.balance = 1000;
    await rig.poll();
    expect(await rig.held()).toEqual(rig.expected());
    expect(rig.isComplete()).toBe(true);
  });

  it.each(['repeated', 'comma'])('pays only for the filtered rows, where lists are %s', async (lists) => {
    const settings = { FIB_FRAUD_TYPES: 'wangiri,IRSF', FIB_ORIGINATIONS: 'gb,de', FIB_SINCE: '2030-01-10' };
    const rig = await syncRig({ quirks: { generation, lists }, rows, settings });
    await rig.settle();
    const wanted = rig.expected(
      (row) =>
        row.fraudType !== 'IPFraud' &&
        ['GB', 'DE'].includes(row.origination) &&
        row.timestamp >= Date.UTC(2030, 0, 10) / 1000,
    );
    expect(await rig.held()).toEqual(wanted);
    expect(rig.ledger.spent).toBe(wanted.length);
  });

  it('holds the right rows after the filters change', async () => {
    const own = { id: '192.0.2.1', peerId: OWN_PEER, timestamp: START - 5 };
    const rig = await syncRig({
      quirks: { generation },
      rows: [...rows, own],
      settings: { FIB_FRAUD_TYPES: 'IRSF' },
    });
    await rig.settle();
    await rig.restart({ FIB_FRAUD_TYPES: '', FIB_DESTINATIONS: 'US' });
    await rig.settle();
    expect(await rig.held()).toEqual(rig.expected((row) => row.destination === 'US'));
    await rig.restart({ FIB_FRAUD_TYPES: '', FIB_SELF_ONLY: 'true' });
    await rig.settle();
    expect(await rig.held()).toEqual(rig.expected((row) => row.peerId === OWN_PEER));
  });

  it('does not count as spent what a failing ledger never charged', async () => {
    const rig = await syncRig({ quirks: { generation }, rows, settings: { FIB_DAILY_TOKENS: '1000' } });
    rig.simulator.fault = (route) =>
      route === 'list' && rig.simulator.calls.list < 5 ? { status: 503 } : undefined;
    await rig.settle();
    expect(rig.ours.meter.spentToday).toBe(300);
    expect(rig.isComplete()).toBe(true);
  });
});

it.each([2, 3, 4])(
  'learns of disputes with the cap spent, also of our own rows, on generation %i',
  async (generation) => {
    const own = { id: '192.0.2.1', peerId: OWN_PEER, timestamp: START - 5 };
    const rig = await syncRig({
      quirks: { generation },
      rows: [...rows, own],
      settings: { FIB_DAILY_TOKENS: '100', FIB_CONFIDENCE: 'true' },
    });
    await rig.settle();
    for (const row of rig.ledger.rows.slice(-2)) row.status = 'flagged';
    await rig.reconcile();
    expect(rig.ledger.spent).toBe(100);
    expect(await rig.held()).toEqual(rig.expected((row) => row.seen || row.peerId === OWN_PEER));
    const scores = [];
    await rig.ours.copy.current.table.forEach(rig.now(), (row) => scores.push(row.confidence));
    expect(scores.filter((score) => score === 50)).toHaveLength(50);
  },
);

it('counts a charge that the balance shows late', async () => {
  const rig = await syncRig({
    rows: [{ id: '192.0.2.1', onlyById: true }],
    settings: { FIB_DAILY_TOKENS: '100' },
  });
  await rig.settle();
  const { meter, client } = rig.ours;
  await meter.buy({ most: 5, least: 5, withConfidence: false }, () => client.byId('192.0.2.1'));
  await meter.audit();
  expect(meter.spentToday).toBe(0);
  rig.ledger.balance--;
  await rig.poll();
  expect(meter.spentToday).toBe(1);
});

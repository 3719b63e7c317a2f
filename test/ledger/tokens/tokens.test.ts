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
  it('buys the newest rows with four fifths of the cap, across restarts, and the rest on later days', async () => {
    const rig = await syncRig({ quirks: { generation }, rows, settings: { FIB_DAILY_TOKENS: '120' } });
    await rig.settle();
    await rig.restart();
    await rig.reconcile();
    // One row more shows that some are left. The first generation pays for one less, as its pages overlap.
    const bought = generation === 1 ? 95 : 97;
    expect(rig.ledger.spent).toBe(bought);
    expect(rig.ours.meter.spentToday).toBe(bought);
    expect(await rig.held()).toEqual(rig.expected((row) => row.timestamp >= rows[bought - 1].timestamp));
    expect(rig.state().shortage).toBe('cap');
    expect(rig.log()).toContain('daily token cap');

    for (let day = 0; day < 3; day++) {
      const before = rig.ledger.spent;
      rig.pass(86_400);
      await rig.settle();
      expect(rig.ledger.spent - before).toBeLessThanOrEqual(96);
    }
    expect(rig.ledger.spent).toBe(300);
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

  it.each([
    ['cap', { FIB_DAILY_TOKENS: '1000' }, 1_000_000],
    ['balance', {}, 1000],
  ])(
    'leaves half of the %s to new reports on a two-year ledger, and names FIB_SINCE',
    async (limit, settings, balance) => {
      const years = Array.from({ length: 2400 }, (_, index) => ({
        id: address(index),
        timestamp: START - 10 - 26_000 * index,
      }));
      const rig = await syncRig({ quirks: { generation }, rows: years, settings });
      rig.ledger.balance = balance;
      await rig.settle();
      await rig.reconcile();
      expect(rig.ledger.spent).toBeLessThanOrEqual(502);
      expect(rig.status()).toMatchObject({
        tokens: { exhausted: limit },
        warnings: [expect.stringContaining('FIB_SINCE')],
      });
      expect(rig.log()).toContain('FIB_SINCE');

      for (let index = 0; index < 150; index++) rig.ledger.upload({ id: address(5000 + index) });
      await rig.poll();
      expect(await rig.held()).toEqual(rig.expected());
    },
  );

  it('keeps tokens for new reports on every day that history is owed, even beside one huge upload', async () => {
    const upload = Array.from({ length: 900 }, (_, index) => ({ id: address(index), timestamp: START - 10 }));
    const rig = await syncRig({
      quirks: { generation },
      rows: upload,
      settings: { FIB_DAILY_TOKENS: '200' },
    });
    for (let day = 0; day < 3; day++) {
      await rig.settle();
      for (let hour = 0; hour < 3; hour++) {
        await rig.reconcile();
        rig.ledger.upload({ id: `192.0.${day}.${hour}` });
        await rig.poll();
        expect((await rig.held()).join()).toContain(`192.0.${day}.${hour} `);
      }
      rig.pass(86_400);
    }
  });

  it('is complete on a young ledger that takes most of the balance', async () => {
    const rig = await syncRig({ quirks: { generation }, rows });
    rig.ledger.balance = 400;
    await rig.settle();
    rig.ledger.balance = 30;
    await rig.reconcile();
    expect([rig.isComplete(), await rig.held(), rig.status().warnings]).toEqual([true, rig.expected(), []]);
  });

  it.each([
    [{ countsCutRows: true }, 100_000],
    [{ countsCutRows: true, subscription: 'PREMIUM' }, 0],
  ])('reads everything where %j, with a balance of %i', async (quirks, balance) => {
    const rig = await syncRig({ quirks: { generation, ...quirks }, rows, settings: { FIB_PAGE_SIZE: '40' } });
    rig.ledger.balance = balance;
    await rig.settle();
    await rig.poll();
    expect([rig.isComplete(), await rig.held()]).toEqual([true, rig.expected()]);
    expect(rig.status().tokens.unlimited).toBe(balance === 0);
  });

  describe.each(['paid', 'forgets'])('where reading again is %s', (rereads) => {
    it('pays for each row about once, counts every token, and says what it means for disputes', async () => {
      const rig = await syncRig({
        quirks: { generation, rereads },
        rows,
        settings: { FIB_DAILY_TOKENS: '1000' },
      });
      await rig.settle();
      for (let turn = 0; turn < 6; turn++) {
        rig.ledger.upload({ id: `192.0.2.${turn}`, peerId: turn % 2 ? OWN_PEER : 'acme' });
        await (turn === 3 ? rig.restart() : rig.poll());
        await rig.reconcile();
      }
      expect([rig.isComplete(), await rig.held()]).toEqual([true, rig.expected()]);
      expect(rig.ledger.spent).toBeLessThan(1.1 * rows.length);
      expect(rig.status()).toMatchObject({
        sync: { stale: false, reconcileOverdue: true },
        tokens: { spentToday: rig.ledger.spent, rereads: 'paid' },
        warnings: [expect.stringMatching(/disputed.*FIB_PAY_TO_REREAD/)],
      });

      rig.ledger.rows[0].status = 'flagged';
      await rig.restart({ FIB_PAY_TO_REREAD: 'true' });
      await rig.settle();
      expect([await rig.held(), rig.status().sync.reconcileOverdue]).toEqual([rig.expected(), false]);
      for (let turn = 0; turn < 4; turn++) await rig.reconcile();
      expect(rig.ledger.spent).toBeLessThanOrEqual(801);
      expect([rig.isComplete(), rig.status().tokens.spentToday]).toEqual([true, rig.ledger.spent]);
    });

    it('fetches a new row that another reader was sent first, and one dated in the future', async () => {
      const rig = await syncRig({ quirks: { generation, rereads }, rows });
      await rig.settle();
      rig.ledger.upload({ id: '192.0.2.1', timestamp: rig.now() + 5, seen: true });
      rig.ledger.upload({ id: '192.0.2.2', timestamp: rig.now() + 9e6 });
      await rig.poll();
      expect(await rig.held()).toEqual(rig.expected());
    });

    it('goes on each day from where the cap stopped it', async () => {
      const rig = await syncRig({
        quirks: { generation, rereads },
        rows,
        settings: { FIB_DAILY_TOKENS: '120' },
      });
      for (let day = 0; day < 6; day++) {
        await rig.settle();
        await rig.restart();
        rig.pass(86_400);
      }
      await rig.settle();
      expect([rig.isComplete(), await rig.held()]).toEqual([true, rig.expected()]);
      expect(rig.ledger.spent).toBeLessThan(1.6 * rows.length);
    });
  });

  it('stops reading again within one page, once the ledger starts to charge for it', async () => {
    const rig = await syncRig({ quirks: { generation }, rows });
    await rig.settle();
    await rig.poll();
    rig.ledger.quirks.rereads = 'paid';
    for (let turn = 0; turn < 4; turn++) await rig.poll();
    await rig.reconcile();
    expect(rig.ledger.spent).toBeLessThan(rows.length + 50);
    expect(rig.status().tokens).toMatchObject({ rereads: 'paid', spentToday: rig.ledger.spent });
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
    for (let index = 0; index < 20; index++) rig.ledger.upload({ id: address(900 + index), confidence: 50 });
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
  await meter.buy({ most: 5, least: 5, rank: 'checks' }, () => client.byId('192.0.2.1'));
  await meter.audit();
  expect(meter.spentToday).toBe(0);
  rig.ledger.balance--;
  await rig.poll();
  expect(meter.spentToday).toBe(1);
});

it('tells how many tokens are lacking', async () => {
  const rig = await syncRig({ quirks: { countsCutRows: true }, rows });
  rig.ledger.balance = 100;
  await rig.settle();
  const { sync, tokens } = rig.status();
  expect(sync.incompleteReason).toContain(`by ${tokens.lacking} or more`);
  expect(tokens.lacking).toBe(rows.length - rig.ledger.spent + 1);
});

it('keeps more for new reports after a day with many', async () => {
  const rig = await syncRig({ rows, settings: { FIB_DAILY_TOKENS: '100' } });
  await rig.settle();
  for (let day = 0; day < 8; day++) {
    rig.pass(86_400);
    await rig.settle();
    rig.pass(60);
    const news = Array.from({ length: 40 }, (_, index) =>
      rig.ledger.upload({ id: address(1000 + 40 * day + index) }),
    );
    await rig.poll();
    if (day >= 4) expect(news.filter((row) => !row.seen)).toEqual([]);
  }
});

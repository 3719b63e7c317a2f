// Months with no one watching: clocks that step, rows from the future, bad spells, and a ledger that we must not tire.
import { describe, expect, it } from 'vitest';
import { address } from '../../support/product.js';
import { START, syncRig } from '../../support/sync-rig.js';

const [HOUR, DAY] = [3600, 86_400];
const YEAR_2100 = Date.UTC(2100, 0) / 1000;

const rows = (count, timeOf = (index) => START - 10 - index, first = 0) =>
  Array.from({ length: count }, (_, index) => ({ id: address(first + index), timestamp: timeOf(index) }));

async function settled(options) {
  const rig = await syncRig(options);
  await rig.settle();
  return rig;
}

async function expectNewRow(rig, id = '192.0.2.1') {
  rig.ledger.upload({ id });
  await rig.poll();
  expect((await rig.held()).join()).toContain(`${id} `);
}

describe.each([HOUR, -HOUR, 40 * DAY, -40 * DAY])('with a clock that steps by %i s', (step) => {
  it.each([2, 2 * HOUR])(
    'polls, reconciles and shows staleness, during and after %i s of it',
    async (lasts) => {
      const rig = await settled({ rows: rows(5).map((row) => ({ ...row, expiryDate: START + 60 * DAY })) });
      for (const [turn, offset] of [step, 0].entries()) {
        rig.stepClock(offset);
        await rig.poll();
        rig.pass(lasts);
        rig.ledger.upload({ id: `192.0.2.${turn}`, expiryDate: START + 60 * DAY });
        rig.ledger.rows[turn].status = 'flagged';
        await rig.reconcile();
        expect([await rig.held(), rig.status().sync.stale]).toEqual([rig.expected(), false]);
      }
      rig.pass(601);
      rig.stepClock(-Math.abs(step));
      expect(rig.status().sync).toMatchObject({ stale: true, ageSeconds: 601 });
      expect(rig.log()).toContain('the clock has stepped');
    },
  );

  it("neither resets nor freezes the day's spend", async () => {
    const history = rows(400).map((row) => ({ ...row, expiryDate: null }));
    const rig = await settled({ rows: history, settings: { FIB_DAILY_TOKENS: '100' } });
    const { spent } = rig.ledger;
    for (const offset of [step, 0]) {
      rig.stepClock(offset);
      for (let turn = 0; turn < 3; turn++) await rig.reconcile();
      expect([rig.ledger.spent, rig.status().tokens.spentToday]).toEqual([spent, spent]);
    }
    rig.pass(DAY);
    await rig.settle();
    expect(rig.ledger.spent).toBe(spent + 80);
  });
});

it('takes a snapshot from the future for stale, keeps its spend, and syncs at once', async () => {
  const rig = await settled({ rows: rows(5) });
  rig.stepClock(-2 * DAY);
  await rig.restart();
  expect(rig.status()).toMatchObject({ sync: { stale: true }, tokens: { spentToday: 5 } });
  rig.ledger.rows[0].status = 'flagged';
  await rig.settle();
  expect([await rig.held(), rig.status().sync.stale]).toEqual([rig.expected(), false]);
});

it('saves no time from a brief step', async () => {
  const rig = await settled({ rows: rows(5) });
  rig.stepClock(HOUR);
  await rig.poll();
  rig.stepClock(0);
  await rig.restart();
  expect(rig.status().sync).toMatchObject({ stale: false, ageSeconds: 0 });
});

describe.each([1, 2, 3, 4])('on generation %i', (generation) => {
  it.each([
    [1, YEAR_2100, false],
    [1, YEAR_2100, true],
    [70, YEAR_2100, true],
    [70, START + 3 * HOUR, true],
    [70, START + 500 * DAY, false],
  ])('holds %i rows dated %i, and finds new ones below them', async (count, time, refusesFutureTimes) => {
    const rig = await settled({
      quirks: { generation, refusesFutureTimes },
      rows: rows(60),
      settings: { FIB_PAGE_SIZE: '25' },
    });
    for (const row of rows(count, () => time, 100))
      rig.ledger.upload({ ...row, expiryDate: START + 9 * DAY });
    await rig.poll();
    await rig.poll();
    // Our own, since the route for unseen rows would find any other.
    rig.ledger.upload({ id: '192.0.2.9', peerId: 'wonderland' });
    await expectNewRow(rig);
    expect(await rig.held()).toEqual(rig.expected());
    await rig.reconcile();
    expect([await rig.held(), rig.isComplete(), rig.lastError]).toEqual([rig.expected(), true, undefined]);
  });

  it('removes rows only once they have been absent for long, and logs it', async () => {
    const rig = await settled({
      quirks: { generation },
      rows: rows(100),
      settings: { RECONCILE_INTERVAL: '1s' },
    });
    const hide = (onlyById) => {
      for (const row of rig.ledger.rows.filter((_, index) => index % 5 < 2)) row.onlyById = onlyById;
    };
    const readFor = async (seconds) => {
      for (let second = 0; second < seconds; second += 3) await rig.settle(rig.pass(3));
      return (await rig.held()).length;
    };
    for (const isHidden of [true, false, true]) {
      hide(isHidden);
      expect(await readFor(isHidden ? 21 : 3)).toBe(100);
    }
    expect(await readFor(15)).toBe(60);
    expect(rig.log()).toMatch(/"removed":40,"ids":\["198/);
  });
});

it.each([
  [false, 1],
  [false, HOUR],
  [true, 1],
])(
  'reconciles for 1.2 rows a row held, with to exclusive %s and uploads %i s apart',
  async (exclusiveTo, apart) => {
    const uploads = rows(3000, (index) => START - 500 - apart * Math.floor(index / 500));
    const expired = rows(2000, (index) => START - 50 * DAY - index, 4000);
    const rig = await settled({
      quirks: { exclusiveTo },
      rows: [...uploads, ...expired],
      settings: { FIB_PAGE_SIZE: '100' },
    });
    await rig.restart();
    await rig.poll();
    for (const index of [2000, 2499, 2500, 4999]) rig.ledger.rows[index].status = 'flagged';
    const before = rig.simulator.rowsSent;
    await rig.reconcile();
    expect(await rig.held()).toEqual(rig.expected());
    expect((rig.simulator.rowsSent - before) / 3000).toBeLessThan(1.2);
  },
);

it('finds within a day an old row that has come back to life', async () => {
  const rig = await settled({ rows: [...rows(5), { id: '192.0.2.1', timestamp: START - 50 * DAY }] });
  rig.ledger.rows[0].expiryDate = START + 9 * DAY;
  rig.pass(DAY);
  await rig.settle();
  expect(await rig.held()).toHaveLength(6);
});

it('shows that reconciles fail while polls work, and still learns of the disputes that it can reach', async () => {
  const rig = await settled({
    rows: rows(300, (index) => START - 500 - 60 * index),
    settings: { FIB_PAGE_SIZE: '50' },
  });
  rig.simulator.fault = (_, url) =>
    url.searchParams.get('size') > 20 && url.searchParams.has('to') ? { status: 502 } : undefined;
  for (let turn = 0; turn < 4; turn++) {
    if (turn === 2) rig.ledger.rows.at(-30).status = 'flagged';
    rig.pass(1801);
    for (let step = 0; step < 3; step++) await rig.step();
  }
  expect(rig.status().sync).toMatchObject({
    stale: false,
    reconcileAgeSeconds: 4 * 1801,
    reconcileOverdue: true,
  });
  expect(await rig.held()).toEqual(rig.expected());
});

it('sends ISO times from the first to a ledger whose rows are of the current shape', async () => {
  const rig = await syncRig({ rows: rows(5), settings: { FIB_SINCE: '90d' } });
  const times = [];
  rig.simulator.fault = (_, url) => void times.push(...url.searchParams.getAll('from'));
  await rig.settle();
  expect(new Set(times.map((time) => time.at(-1)))).toEqual(new Set('Z'));
});

it.each([400, 500])('names FIB_TIME_FORMAT where only timed requests get a %i', async (badTimeStatus) => {
  const rig = await syncRig({
    quirks: { badTimeStatus },
    rows: rows(5),
    settings: { FIB_TIME_FORMAT: 'epoch' },
  });
  for (let step = 0; step < 3; step++) await rig.step();
  expect(rig.lastError).toContain('FIB_TIME_FORMAT');
});

it('finds the time format by itself where the wrong one gets a 500', async () => {
  const rig = await settled({ quirks: { badTimeStatus: 500 }, settings: { FIB_SINCE: '90d' } });
  await expectNewRow(rig);
  expect(rig.isComplete()).toBe(true);
});

it('finds at the next reconcile the older rows that a bad spell hid from the backfill, or had removed', async () => {
  const rig = await syncRig({ rows: rows(100).map((row) => ({ ...row, seen: true })) });
  const hideOldest = async (onlyById, reconciles) => {
    for (const row of rig.ledger.rows.slice(0, 40)) row.onlyById = onlyById;
    for (let turn = 0; turn < reconciles; turn++) await rig.reconcile();
    return (await rig.held()).length;
  };
  expect([await hideOldest(true, 1), await hideOldest(false, 1)]).toEqual([60, 100]);
  expect([await hideOldest(true, 2), await hideOldest(false, 1)]).toEqual([60, 100]);
});

it.each([40 * DAY, -800 * DAY])(
  'buys the right rows, and loses none, when started with the clock off by %i s',
  async (step) => {
    const rig = await syncRig({
      rows: rows(200, (index) => START - 10 - DAY * index),
      settings: { FIB_SINCE: '20d' },
    });
    for (const offset of [step, 0, step, 0]) {
      rig.stepClock(offset);
      await rig.restart();
      if (offset !== 0) await rig.reconcile();
      else expect([(await rig.held()).length, rig.ledger.spent]).toEqual([20, 20]);
      rig.simulator.fault = () => (offset === 0 ? { status: 503 } : undefined);
      await rig.step();
      rig.simulator.fault = () => undefined;
    }
  },
);

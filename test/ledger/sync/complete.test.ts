import { describe, expect, it } from 'vitest';
import { itInFullRun } from '../../support/machine.js';
import { address } from '../../support/product.js';
import { START, syncRig } from '../../support/sync-rig.js';

/** `count` rows, `perSecond` in each second, going back from `newest`. */
function rows(count, perSecond, newest = START - 10, first = 0) {
  return Array.from({ length: count }, (_, index) => ({
    id: address(first + index),
    timestamp: newest - Math.floor(index / perSecond),
  }));
}

async function expectEverything(rig) {
  expect(await rig.held()).toEqual(rig.expected());
  expect(rig.isComplete()).toBe(true);
}

describe.each([1, 2, 3, 4])('on generation %i', (generation) => {
  const settled = async ({ quirks, ...options }) => {
    const rig = await syncRig({ quirks: { generation, ...quirks }, ...options });
    await rig.settle();
    return rig;
  };

  itInFullRun('reads 12,000 rows that share one second, and then polls for a few rows only', async () => {
    const rig = await settled({ rows: [...rows(12_000, 12_000), ...rows(30, 1, START - 100, 12_000)] });
    await expectEverything(rig);
    await rig.poll();
    const before = rig.simulator.rowsSent;
    await rig.poll();
    expect(rig.simulator.rowsSent - before).toBeLessThanOrEqual(20);
    expect(rig.ledger.spent).toBe(12_030);
  });

  it.each([
    [false, false],
    [true, false],
    [false, true],
    [true, true],
  ])(
    'pages under a silent ceiling, with from exclusive %s and to exclusive %s',
    async (exclusiveFrom, exclusiveTo) => {
      await expectEverything(
        await settled({
          rows: rows(400, 40),
          quirks: { sizeCeiling: 50, exclusiveFrom, exclusiveTo, shuffles: true },
        }),
      );
    },
  );

  it('finds a ceiling that the ledger enforces with a 400', async () => {
    await expectEverything(await settled({ rows: rows(400, 70), quirks: { largestSize: 77 } }));
  });

  it('says so where one second holds more rows than the ceiling, and still reads the rest', async () => {
    const older = rows(20, 1, START - 100, 500);
    const rig = await settled({ rows: [...rows(130, 130), ...older], quirks: { sizeCeiling: 50 } });
    expect(rig.state().gap).toMatch(/than the 50 that the ledger sends at once/);
    // The later generations give up the hidden rows as unseen ones.
    expect(await rig.held()).toHaveLength(generation === 1 ? 70 : 150);
  });

  it('ends, and says that it is incomplete, where the paging parameters are ignored', async () => {
    const rig = await settled({
      rows: rows(200, 1),
      quirks: { ignoresWindows: true, ignoresSize: true, sizeCeiling: 50 },
    });
    expect(rig.state().gap).toMatch(/ignores the paging parameters/);
    expect((await rig.held()).length).toBeGreaterThanOrEqual(50);
  });

  it('reads everything in one answer where only from and to are ignored', async () => {
    await expectEverything(
      await settled({
        rows: rows(137, 1),
        quirks: { ignoresWindows: true },
        settings: { FIB_PAGE_SIZE: '20' },
      }),
    );
  });

  it.each([-86_400, 0, 86_400])(
    'finds new rows by the next poll with our clock off by %i s',
    async (clockError) => {
      const rig = await settled({ rows: rows(100, 3), clockError });
      for (const count of [1, 75]) {
        rig.pass(5);
        for (const row of rows(count, 30, rig.now(), 1000 * count)) rig.ledger.upload(row);
        await rig.poll();
        await expectEverything(rig);
      }
    },
  );

  it('serves rows that arrive during a backfill before it ends', async () => {
    const rig = await syncRig({
      quirks: { generation },
      rows: rows(300, 1),
      settings: { FIB_PAGE_SIZE: '20' },
    });
    await rig.step();
    rig.ledger.upload({ id: '192.0.2.1' });
    rig.pass(31);
    await rig.step();
    expect((await rig.held()).join()).toContain('192.0.2.1 ');
    expect(rig.state().scope).toBeNull();
    await rig.settle();
    await expectEverything(rig);
  });

  it('finds a row that appears later than its timestamp', async () => {
    const rig = await settled({ rows: rows(100, 1) });
    await rig.poll();
    rig.ledger.upload({ id: '192.0.2.1', timestamp: START - 7200 });
    await (generation === 1 ? rig.reconcile() : rig.poll());
    await expectEverything(rig);
  });

  it.each([false, true])(
    'learns of a dispute and an early expiry at a reconcile, with expired rows hidden: %s',
    async (hidesExpired) => {
      const rig = await settled({ rows: rows(60, 2), quirks: { hidesExpired } });
      rig.ledger.rows[0].status = 'expired';
      rig.ledger.rows[7].status = 'flagged';
      await rig.reconcile();
      // Absence alone needs a second reading, far from the first.
      if (hidesExpired) await rig.reconcile();
      await expectEverything(rig);
      expect(rig.ledger.spent).toBe(60);
    },
  );

  it.each([
    { status: 500 },
    { status: 401 },
    { status: 404 },
    { body: 'html' },
    { body: 'empty' },
    { body: 'cut' },
  ])('keeps what it holds while every answer is %j', async (fault) => {
    const rig = await settled({ rows: rows(5, 1) });
    rig.simulator.fault = () => fault;
    for (let attempt = 0; attempt < 6; attempt++) {
      rig.pass(1801);
      await rig.step();
    }
    expect(await rig.held()).toEqual(rig.expected());
    expect(rig.lastError).toMatch(/ledger/);
  });

  it('resumes an interrupted backfill where it stood', async () => {
    const rig = await syncRig({
      quirks: { generation },
      rows: rows(600, 1),
      settings: { FIB_PAGE_SIZE: '50' },
    });
    while ((await rig.held()).length < 500) await rig.step();
    await rig.restart();
    const before = rig.simulator.rowsSent;
    while (rig.state().scope === null) await rig.step();
    await expectEverything(rig);
    expect(rig.simulator.rowsSent - before).toBeLessThan(before / 2);
  });

  it('counts and logs an unreadable row once, and keeps a row of an unknown fraud type', async () => {
    const odd = [
      { id: 'not an id' },
      { id: '192.0.2.1', status: 'pondering' },
      { id: '192.0.2.2', fraudType: 'Quishing' },
    ];
    const rig = await settled({ rows: odd });
    await rig.reconcile();
    expect(rig.state().skippedRows).toBe(2);
    expect(rig.log().match(/skipped a ledger row/g)).toHaveLength(2);
    expect(await rig.held()).toEqual([expect.stringContaining('Quishing')]);
  });
});

it('frees the memory of expired rows', async () => {
  const rig = await syncRig({
    rows: rows(50, 1).map((row, index) => ({ ...row, ...(index > 0 && { expiryDate: START + 100 }) })),
  });
  await rig.settle();
  rig.pass(200);
  await rig.ours.copy.tidy();
  expect(rig.ours.copy.current.table.segments.map((segment) => segment.count)).toEqual([1]);
});

it('keeps its rows when the ledger suddenly lists few of them', async () => {
  const rig = await syncRig({ rows: rows(40, 1) });
  await rig.settle();
  for (const row of rig.ledger.rows.slice(5)) row.onlyById = true;
  await rig.reconcile();
  await rig.reconcile();
  expect(await rig.held()).toHaveLength(40);
  expect(rig.log()).toContain('no longer lists most of our rows');
});

it.each([0, 1])('never lets an expired row hide its active twin, when twin %i expires', async (expired) => {
  const twins = [0, 1].map(() => ({ id: '192.0.2.1', timestamp: START - 500 }));
  const rig = await syncRig({ rows: [...rows(5, 1), ...twins] });
  await rig.settle();
  rig.ledger.rows[expired].status = 'expired';
  await rig.reconcile();
  await rig.reconcile();
  await expectEverything(rig);
});

it('keeps its rows through empty answers after a change of filters', async () => {
  const rig = await syncRig({ rows: rows(40, 1) });
  await rig.settle();
  await rig.restart({ FIB_FRAUD_TYPES: 'Wangiri' });
  rig.simulator.fault = () => ({ body: 'empty' });
  for (let attempt = 0; attempt < 8; attempt++) await rig.step();
  expect([(await rig.held()).length, rig.lastError]).toEqual([40, expect.stringMatching(/no rows at all/)]);
});

it('never takes a spell of empty answers for the end of a backfill', async () => {
  const rig = await syncRig({
    rows: rows(100, 1).map((row) => ({ ...row, seen: true })),
    settings: { FIB_PAGE_SIZE: '20' },
  });
  await rig.step();
  rig.simulator.fault = () => ({ body: 'empty' });
  for (let attempt = 0; attempt < 8; attempt++) await rig.step();
  expect(rig.isComplete()).toBe(false);
  rig.simulator.fault = () => undefined;
  await rig.settle();
  await expectEverything(rig);
});

it('loses no row where a late one stands out of time order', async () => {
  const rig = await syncRig({ rows: rows(200, 1), settings: { FIB_PAGE_SIZE: '40' } });
  const search = rig.ledger.search.bind(rig.ledger);
  const [late] = rig.ledger.rows;
  rig.ledger.search = (query) =>
    search(query).map((row, index) => (index === 39 && query.to === Infinity ? late : row));
  await rig.settle();
  await rig.reconcile();
  await expectEverything(rig);
});

it('learns of a dispute while every poll fails', async () => {
  const rig = await syncRig({ rows: rows(5, 1) });
  await rig.settle();
  rig.simulator.fault = (_, url) =>
    url.searchParams.get('fetch-mode') === 'NEW' ? { status: 500 } : undefined;
  rig.ledger.rows[0].status = 'flagged';
  await rig.reconcile();
  expect(await rig.held()).toEqual(rig.expected());
});

it('reads the ledger only once for each reconcile while rows age out of FIB_SINCE', async () => {
  const rig = await syncRig({ rows: rows(600, 1), settings: { FIB_SINCE: '1h', FIB_PAGE_SIZE: '50' } });
  await rig.settle();
  rig.pass(3100);
  const startedAt = rig.now() * 1000;
  while (await rig.step()) rig.pass(1);
  expect(rig.state().reconciledAt).toBe(startedAt);
});

it('fetches again what a change of filters removed, when the change is undone halfway', async () => {
  const rig = await syncRig({ rows: rows(40, 1) });
  await rig.settle();
  await rig.restart({ FIB_FRAUD_TYPES: 'IRSF' });
  rig.simulator.fault = () => ({ status: 503 });
  await rig.step();
  expect(await rig.held()).toEqual([]);
  await rig.restart();
  rig.simulator.fault = () => undefined;
  await rig.step();
  expect(rig.state().backfill).not.toBeNull();
  await rig.settle();
  await expectEverything(rig);
});

import { expect, it } from 'vitest';
import { open } from '../support/browser.js';
import { describeWith, tempDir, tempFile } from '../support/machine.js';
import { POSTGRES, startPostgres } from '../support/postgres.js';
import { spawnService, startSimulator } from '../support/product.js';
import { LISTED, startDesk } from '../support/records.js';
import { startRedis } from '../support/redis.js';

async function signIn(url, viewport) {
  const browser = await open(url, viewport);
  await browser.page.locator('#key:focus').fill('desk');
  await browser.page.keyboard.press('Enter');
  return browser;
}

describeWith(['chromium'], 'the support desk', () => {
  it('shows a week of generated calls in the demo, on a phone', async () => {
    const demo = await spawnService({}, { args: ['demo'] });
    await demo.child.waitFor(/Ctrl-C/);
    const { page, records, answers, complaints } = await open(`${demo.url}/#blocks`, {
      width: 360,
      height: 700,
    });
    await expect
      .poll(records)
      .toMatch(/inbound: \d+ calls would have been blocked.*outbound: \d+ calls blocked.*What blocks most/s);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);

    await page.getByRole('link', { name: '+442079460800' }).press('Enter');
    await expect
      .poll(records)
      .toMatch(
        /Would have been blocked on .*, because the caller \+442079460800 was on the list do-not-originate\./,
      );
    expect(await answers()).toMatch(/^Flagged/);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);

    await page.getByRole('link', { name: 'Overrides' }).press('Enter');
    await page.getByRole('button', { name: 'End the override of +447700900150' }).press('Enter');
    await expect.poll(records).toContain('0 overrides in force');
    expect(complaints).toEqual([]);
  });

  it('judges each party in its own role, and names every one that blocked', async () => {
    const bank = '+442079460800';
    const rules = `{ lists: { banks: { source: ${tempFile('banks', bank)}, roles: [caller] } },
      policies: { default: { region: GB, callee: { blockCountries: [CU] } } } }`;
    const desk = await startDesk({ RULES_FILE: tempFile('rules.yaml', rules) });
    await desk.gate({ caller: '02079460123', callee: bank });
    await desk.gate({ caller: LISTED, callee: '+5371234567', ref: 'both' });
    const { page, search, answers, records } = await signIn(desk.url);
    await search(bank);
    await expect.poll(records).toMatch(/^1 past block/);
    expect(await answers()).toMatch(/^Not flagged/);

    await search('both');
    await expect
      .poll(records)
      .toMatch(/the caller \+442079460123 was on .*, and the callee \+5371234567 is of a country/);
    expect(await page.getByRole('button', { name: 'Allow for 7 days' }).count()).toBe(2);
  });

  it('shows notes, refs and parties as text', async () => {
    const hostile = '<img src=x onerror=alert(1)>';
    const desk = await startDesk();
    await desk.gate({ caller: LISTED, callee: hostile, ref: `${hostile}1` });
    await desk.override({ id: '198.51.100.1', note: hostile });
    const { page, records, complaints } = await signIn(
      `${desk.url}/#search?${new URLSearchParams({ q: `${hostile}1` })}`,
    );
    await expect.poll(records).toContain(`callee ${hostile} · policy default · key sbc · ref ${hostile}1`);
    expect(await page.locator('img').count()).toBe(0);
    await page.getByRole('link', { name: 'Overrides' }).click();
    await expect.poll(records).toMatch(/Allows.*<img src=x/s);
    expect([await page.locator('img').count(), complaints]).toEqual([0, []]);
  });
});

describeWith(['chromium', 'redis-server', POSTGRES], 'a fleet with records', () => {
  it('explains a block on another replica, lifts it on all, and outlives its database', async () => {
    const [redis, postgres, simulator] = await Promise.all([
      startRedis(),
      startPostgres(),
      startSimulator([{ id: '+14155552671', fraudType: 'Wangiri' }]),
    ]);
    const join = (DATA_DIR) =>
      startDesk(
        {
          ...simulator.settings,
          FALLBACK: 'auto',
          REDIS_URL: redis.url,
          FRAUD_DB_URL: postgres.url,
          DATA_DIR,
        },
        {},
        spawnService,
      );
    const folders = [tempDir(), tempDir(), tempDir()];
    const replicas = await Promise.all(folders.map(join));
    const [first, second, third] = replicas;
    const call = { caller: '+14155552671', callee: '+442079460999' };
    expect([await first.gate({ ...call, ref: 'a84b@sbc.example' }), await third.gate(call)]).toEqual([
      'block',
      'block',
    ]);
    await expect.poll(() => second.found({})).toHaveLength(2);

    const { page, search, answers, records } = await signIn(second.url);
    await search('a84b@sbc.example');
    await expect
      .poll(records)
      .toMatch(/dispute it.*Blocked on .*, because the caller \+14155552671 was reported for Wangiri/s);
    await page.fill('#note', 'ticket 7');
    await page.keyboard.press('Enter');
    await expect.poll(answers).toMatch(/^Not flagged/);
    for (const replica of replicas) await expect.poll(() => replica.gate(call)).toBe('allow');
    expect((await first.read('/v1/overrides')).overrides).toMatchObject([
      { note: 'ticket 7', decisionId: expect.any(String) },
    ]);

    let [isLoading, blocks] = [true, 0];
    const verdicts = new Set();
    const load = replicas.map(async (replica) => {
      for (; isLoading; blocks++) {
        verdicts.add(
          [
            await replica.gate(call),
            await replica.gate({ caller: LISTED, ref: 'load' }),
            await replica.gate({ source: '198.51.100.1' }),
          ].join(),
        );
        await new Promise((resolve) => setTimeout(resolve, 5));
      }
    });
    const errors = () => Promise.all(replicas.map(async (replica) => (await replica.status()).records.error));
    postgres.signal('SIGSTOP');
    await expect.poll(errors).not.toContain(null);
    await postgres.stop();
    expect(await first.override({ id: LISTED })).toMatchObject({ status: 503 });
    expect(await (await join(folders[2])).screen(call)).toMatchObject({
      decision: 'allow',
      reason: 'allowlisted',
    });
    await postgres.start();
    await expect.poll(errors).toEqual([null, null, null]);
    isLoading = false;
    await Promise.all(load);
    expect([...verdicts]).toEqual(['allow,block,allow']);
    await expect
      .poll(() => postgres.sql("select count(*) from decisions where ref = 'load'"))
      .toBe(String(blocks));
  });
});

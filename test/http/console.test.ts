import { Hono } from 'hono';
import { expect, it, onTestFinished } from 'vitest';
import { listen } from '../../src/runtime/listen.js';
import { open } from '../support/browser.js';
import { describeWith, run, tempFile } from '../support/machine.js';
import { spawnService, startService, startSimulator } from '../support/product.js';

describeWith(['chromium', 'curl'], 'the console', () => {
  it('explains a verdict in the demo, by keyboard and by its examples', async () => {
    const { page, complaints, answers, status } = await open(
      (await spawnService({}, { args: ['demo'] })).url,
    );
    await page.keyboard.type('tel:+1-415-555-2671\n');
    await expect
      .poll(answers)
      .toMatch(
        /^Flagged: Wangiri, reported by two peers, until \d+ \w+\n+Read as the phone number \+14155552671 \(US/,
      );
    await expect
      .poll(status)
      .toMatch(
        /The data is fresh.*Token balance.*Spent today.*Redis.*Fallback.*Skipped rows.*listings.*Wangiri/s,
      );
    expect(await page.locator('#demo').isVisible()).toBe(true);

    await page.getByRole('button', { name: 'a disputed report' }).press('Enter');
    await expect
      .poll(answers)
      .toMatch(/^Not flagged: it was reported, but the report is disputed.*false positive/s);
    expect(complaints).toEqual([]);
  });

  it('takes many identifiers on a phone, and explains allowlisted, too broad and unreadable ones', async () => {
    const simulator = await startSimulator([
      { id: '0.0.0.0-255.255.255.255' },
      { id: '192.0.2.1-192.0.2.2' },
    ]);
    const api = await startService({ ...simulator.settings, ALLOWLISTS: tempFile('vip.txt', '192.0.2.2') });
    const { page, search, answers } = await open(api.url, { width: 360, height: 700 });
    await search('192.0.2.2\n192.0.2.3\n\nnobody\n192.0.2.1');
    await expect
      .poll(answers)
      .toMatch(
        /^1 of 4 identifiers flagged, 1 unreadable.*Flagged.*Not checked.*allowlist vip\.txt.*too broad/s,
      );
    await page.locator('summary', { hasText: 'vip.txt' }).click();
    expect(await answers()).toContain('an allowlist beats every listing');
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);

    await api.close();
    await search('192.0.2.3');
    await expect.poll(answers).toBe('Not checked: the service does not answer.');
  });

  it('shows hostile text as text, and never links a listed URL', async () => {
    const hostile = '<img src=x onerror=alert(1)><a href=//x.example>';
    const simulator = await startSimulator([
      { id: 'https://pay-now.example/a', fraudType: hostile, peerId: hostile, origination: hostile },
    ]);
    const { page, complaints, search, answers, status } = await open(
      (await startService(simulator.settings)).url,
    );
    await search(`https://pay-now.example/a\n${hostile}`);
    await expect.poll(answers).toContain(`Flagged: ${hostile}`);
    await expect.poll(status).toContain(hostile);
    expect([await page.locator('.columns :is(a, img)').count(), complaints]).toEqual([0, []]);
  });

  it('asks for a key where keys are set', async () => {
    const { page, search, answers } = await open(
      (await startService({ BLOCKLISTS: tempFile('own.txt', '192.0.2.1'), API_KEYS: 'a:sesame' })).url,
    );
    await page.locator('#key:focus').fill('wrong');
    await page.keyboard.press('Enter');
    await page.getByText('That key was refused.').waitFor();
    await page.keyboard.type('sesame\n');
    await page.getByText('Running on local lists').waitFor();
    await search('192.0.2.1');
    await expect.poll(answers).toMatch(/^Flagged: on the blocklist own\.txt/);
  });

  it('works where the app is mounted under a prefix', async () => {
    const { service } = await startService({ BLOCKLISTS: tempFile('own.txt', '192.0.2.1') });
    const listener = await listen(new Hono().route('/fraud', service.app).fetch, '127.0.0.1', 0);
    onTestFinished(() => listener.close(0));
    const { page, status } = await open(`${listener.url}/fraud`);
    await page.getByRole('link', { name: 'API reference' }).click();
    await page.getByRole('link', { name: 'Console' }).click();
    await expect.poll(status).toContain('Running on local lists');
  });

  it('has an index of the routes, and for each a request that works as it is copied', async () => {
    const demo = await spawnService({ API_KEYS: 'a:sesame', ADMIN_KEYS: 'b:desk' }, { args: ['demo'] });
    await demo.child.waitFor(/Ctrl-C/);
    const newest = async (path, id) =>
      (await demo.json(`/v1/${path}`, { headers: { 'X-Api-Key': 'desk' } }))[path][0]?.[id];
    await expect.poll(() => newest('decisions', 'decisionId')).toBeDefined();
    const env = {
      API_KEY: 'desk',
      DECISION_ID: await newest('decisions', 'decisionId'),
      OVERRIDE_ID: await newest('overrides', 'overrideId'),
    };
    const { page } = await open(`${demo.url}/docs`);
    const links = await page.locator('#index a').all();
    const { paths } = await demo.json('/openapi.json');
    expect(links).toHaveLength(Object.values(paths).flatMap(Object.keys).length);
    for (const link of links) {
      await link.click();
      await page.locator(':target .command').click();
      const copied = await page.evaluate(() => String(getSelection()).trim());
      const { stdout } = await run('sh', ['-c', `${copied} -w ' %{http_code}'`], { env });
      expect(stdout, copied).toMatch(copied.includes('gate') ? /^block 403$/ : / 20[01]$/);
    }
  });

  it("keeps a visitor's host from becoming a command", async () => {
    const { service } = await startService({ BLOCKLISTS: tempFile('own.txt', '') });
    const page = await (await service.app.request('http://a$(id)`id`"b/docs')).text();
    expect(page).toContain('http://a%24%28id%29%60id%60%22b/healthz');
  });

  it('shows the API reference with no key, and with nothing from outside', async () => {
    const api = await startService({ BLOCKLISTS: tempFile('own.txt', ''), API_KEYS: 'a:sesame' });
    const { page, complaints } = await open(`${api.url}/docs`);
    expect(await page.locator('main').innerText()).toMatch(
      /GET \/v1\/lookup.*minPeers.*POST \/v1\/lookup.*matches\[\]\.fraudType/s,
    );
    expect(complaints).toEqual([]);
    expect((await api.get('/')).headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'self';/,
    );
    expect((await api.get('/console/..%2Findex.js')).status).toBe(404);
  });
});

import { expect, it } from 'vitest';
import { describeWith, ROOT, tempDir, tempFile } from '../support/machine.js';
import { example, NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';

const SOURCES = ['203.0.113.9', '2001:db8:bad::9', '192.0.2.9', '2001:db8:600d::9'];
const [ALL_PASS, LISTED_DROPPED] = [
  [true, true, true, true],
  [false, false, true, true],
];

/** A simulator inside the namespace. A line on its input disputes every row. */
const LEDGER = `
  const { Simulator } = await import('${ROOT}/dist/simulator/simulator.js');
  const simulator = await new Simulator().listen(8090);
  const rows = ['203.0.113.3-203.0.113.77', '2001:db8:bad::-2001:db8:bad::ff'].map((id) => simulator.ledger.upload({ id }));
  process.stdin.on('data', () => rows.forEach((row) => (row.status = 'flagged')));
  console.log('up');`;

async function firewall(format, change) {
  const space = await startNamespace();
  const must = async (command, ...args) => {
    const { code, stdout, stderr } = await space.run(command, args, { env: { API_KEY: 'change-me' } });
    expect(code, stderr).toBe(0);
    return stdout;
  };
  for (const source of SOURCES) await must('ip', 'address', 'add', source, 'dev', 'lo');
  await space.site(3000);
  if (format === 'nft') await must('nft', '-f', example('firewall/fraud-lookup.nft', change));
  const script = example('firewall/fraud-lookup-refresh');
  const passes = async (source) => {
    const site = source.includes(':') ? 'http://[::1]:3000' : 'http://127.0.0.1:3000';
    return (await space.status(site, '--interface', source, '--max-time', 1)) === 200;
  };
  return {
    space,
    must,
    script,
    refresh: () => must(script, format),
    passing: () => Promise.all(SOURCES.map(passes)),
  };
}

async function addIpsetRules(must) {
  for (const [tool, set] of Object.entries({ iptables: 'fraud_lookup_v4', ip6tables: 'fraud_lookup_v6' }))
    await must(tool, ...`-t raw -I PREROUTING -m set --match-set ${set} src -j DROP`.split(' '));
}

describeWith([...NAMESPACE_NEEDS, 'nft', 'ipset', 'iptables'], 'the firewall example', () => {
  it.each(['nft', 'ipset'])(
    'drops listed ranges with %s, keeps them through a failed download, and lets them go after a dispute',
    async (format) => {
      const { space, must, script, refresh, passing } = await firewall(format);
      const ledger = space.start(process.execPath, ['--input-type=module', '-e', LEDGER]);
      await ledger.waitFor(/up/);
      await space.serve({
        FIB_URL: 'http://127.0.0.1:8090',
        FIB_TOKEN: 'simulator',
        RECONCILE_INTERVAL: '200ms',
        DATA_DIR: tempDir(),
      });
      expect(await passing()).toEqual(ALL_PASS);

      await refresh();
      if (format === 'ipset') await addIpsetRules(must);
      expect(await passing()).toEqual(LISTED_DROPPED);

      // A wrong key, a closed port, and a server that answers 200 with something else.
      for (const port of [8080, 1, 3000]) {
        expect(
          (await space.run(script, [format], { env: { FRAUD_LOOKUP_URL: `http://127.0.0.1:${port}` } })).code,
        ).not.toBe(0);
      }
      expect(await passing()).toEqual(LISTED_DROPPED);

      ledger.stdin.write('\n');
      await expect.poll(() => refresh().then(passing)).toEqual(ALL_PASS);
    },
  );

  it.each(['nft', 'ipset'])('loads 120,000 entries with %s, and again over them', async (format) => {
    const { space, must, refresh } = await firewall(format);
    const entries = Array.from(
      { length: 120_000 },
      (_, index) => `240.${index >> 15}.${(index >> 7) & 255}.${(index & 127) * 2}`,
    );
    await space.serve({ BLOCKLISTS: tempFile('block', entries.join('\n')) });
    await refresh();
    await refresh();
    const listing = await (format === 'nft' ? must('nft', 'list', 'ruleset') : must('ipset', 'save'));
    expect(listing.match(/\b240\.\d+\.\d+\.\d+/g)).toHaveLength(120_000);
  });

  it.each(['nft', 'ipset'])(
    'follows overrides with %s, and is not emptied by an outage or a mistake',
    async (format) => {
      const { space, must, script, passing } = await firewall(format);
      const many = Array.from({ length: 200 }, (_, index) => `198.18.${index}.1`);
      const settings = { ADMIN_KEYS: 'support:desk', DATA_DIR: tempDir() };
      const service = await space.serve({ ...settings, BLOCKLISTS: tempFile('block', many.join('\n')) });
      const follower = space.start(script, [format, '--follow'], {
        env: { API_KEY: 'change-me', TMPDIR: tempDir() },
      });
      const held = () => (format === 'nft' ? must('nft', 'list', 'ruleset') : must('ipset', 'save'));
      await expect.poll(held).toContain(many[0]);
      if (format === 'ipset') await addIpsetRules(must);

      const override = (action, id) =>
        must(
          'curl',
          '-fsu',
          ':desk',
          '-d',
          JSON.stringify({ id, action, note: 'a test' }),
          'http://127.0.0.1:8080/v1/overrides',
        );
      for (const [action, expected] of [
        ['block', LISTED_DROPPED],
        ['allow', ALL_PASS],
      ]) {
        for (const id of SOURCES.slice(0, 2)) await override(action, id);
        await expect.poll(passing).toEqual(expected);
      }
      expect(follower.stderr).toBe('');

      await service.stop('SIGTERM');
      const degraded = await space.serve({
        BLOCKLISTS: `${tempFile('block', many[0])},http://127.0.0.1:1/down`,
        DATA_DIR: tempDir(),
      });
      await follower.waitFor(/kept 200 entries, since the feed is degraded and has only 1/);
      await degraded.stop('SIGTERM');
      const empty = await space.serve({ BLOCKLISTS: tempFile('block', '+442079460123') });
      await follower.waitFor(/kept 200 entries, since the feed is empty/);
      expect(await held()).toContain(many[199]);
      await empty.stop('SIGTERM');
      await space.serve({
        BLOCKLISTS: tempFile('block', many[0]),
        RULES_FILE: tempFile('rules.yaml', 'policies: { default: { mode: monitor } }'),
      });
      await follower.waitFor(/emptying the sets of 200 entries.*monitor mode/);
      await expect.poll(held).not.toContain('198.18.');
    },
  );

  it('keeps the SIP port closed until the first refresh, with its one line changed', async () => {
    const { space, must, refresh } = await firewall('nft', ['# udp dport', 'udp dport']);
    expect(await must('nft', 'list', 'ruleset')).toContain('udp dport 5060 drop');
    await space.serve({ BLOCKLISTS: tempFile('block', '0.0.0.0/0\n::/0') });
    await refresh();
    expect(await must('nft', 'list', 'ruleset')).not.toContain('5060');
  });
});

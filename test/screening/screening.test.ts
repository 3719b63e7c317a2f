import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import * as library from '../../src/index.js';
import { tempFile } from '../support/machine.js';
import { cli, startService, startSimulator } from '../support/product.js';

const [LISTED, BANK, CLEAN, PREMIUM, CUBAN] = [
  '+14155552671',
  '+442079460800',
  '+442079460999',
  '+449098790123',
  '+5371234567',
];
const NUMBER_RULES = `
    region: GB
    caller: { blockInvalid: true }
    callee: { blockLineTypes: [premium_rate], blockCountries: [CU, JM, KZ, +882] }
    emergencyNumbers: [105, 0800]`;
const RULES = `
lists:
  dno: { source: dno.txt, roles: [caller] }
  partners: { source: partners.txt, action: allow }
policies:
  strict:
    keys: [sbc]
    may: [screen]${NUMBER_RULES}
  trial:
    keys: [lab]
    mode: monitor${NUMBER_RULES}
  choosy: { minPeers: 2 }
`;

function rulesFile(text = RULES) {
  const path = tempFile('rules.yaml', text);
  writeFileSync(join(dirname(path), 'dno.txt'), BANK);
  writeFileSync(join(dirname(path), 'partners.txt'), '+449098790999\n+447700900999');
  return path;
}

async function serving(settings = {}, { waits = true } = {}) {
  const simulator = await startSimulator();
  if (!waits) simulator.fault = () => ({ status: 503 });
  const all = {
    ...simulator.settings,
    API_KEYS: 'old:old,sbc:sbc,lab:lab',
    RULES_FILE: rulesFile(),
    ...settings,
  };
  const api = await startService(all, { waits });
  const as = (key, path, query = {}, init = {}) =>
    api.get(`${path}?${new URLSearchParams(query)}`, {
      ...init,
      headers: { 'X-Api-Key': key, ...init.headers },
    });
  const gate = async (key, query) => {
    const { status, headers } = await as(key, '/v1/gate', query);
    return `${status} ${headers.get('x-lookup-reason')}`;
  };
  return { ...api, settings: all, simulator, as, gate };
}

it.each([
  [{ caller: LISTED, callee: CLEAN }, 'listed', 'listed'],
  [{ caller: BANK, callee: CLEAN }, 'listed', 'listed'],
  [{ caller: CLEAN, callee: BANK }, 'not_listed'],
  [{ id: BANK }, 'not_listed'],
  [{ source: '127.0.0.1:5060' }, 'listed', 'listed'],
  [{ device: '10761570201656' }, 'listed', 'listed'],
  [{ callee: '107615702016566' }, 'not_an_identifier', undefined, 'not_an_identifier'],
  [{ caller: `${LISTED}-+19999999999` }, 'listed', 'listed'],
  [
    { caller: '+447700900000-+447700900999', source: '127.0.0.0/8' },
    'not_an_identifier',
    undefined,
    'not_an_identifier',
  ],
  [{ caller: '07700 900998' }, 'invalid_number', undefined, 'not_an_identifier'],
  [{ caller: '+9991234567' }, 'invalid_number'],
  [{ caller: '020 7946 09' }, 'invalid_number', undefined, 'not_an_identifier'],
  [{ caller: '+447700900999' }, 'allowlisted', undefined, 'allowlisted'],
  [{ caller: `${CLEAN}55` }, 'not_listed'],
  ...['', 'anonymous', 'MY-BANK', '61016', '<sip:118118@x>'].map((caller) => [
    { caller },
    'not_an_identifier',
    undefined,
    'not_an_identifier',
  ]),
  ...[PREMIUM, `${PREMIUM}999`, `sip:${PREMIUM}p1@x`, 'tel:0023;phone-context=+44909879'].map((callee) => [
    { callee },
    'line_type',
  ]),
  [{ callee: `sip:${PREMIUM}abc@x` }, 'line_type', undefined, 'not_an_identifier'],
  [{ callee: '+449098790999' }, 'allowlisted', undefined, 'allowlisted'],
  ...[CUBAN, `00${CUBAN.slice(1)}99999`, '+18765230123', '+77123456789', '+88216123456'].map((callee) => [
    { callee },
    'country',
  ]),
  [
    {
      callee: `${Array(9)
        .fill(0)
        .map((_, n) => `<tel:+44207946010${n}>`)},<tel:${CUBAN}>`,
    },
    'country',
  ],
  ...['+12025550143', '+74951234567'].map((callee) => [{ callee }, 'not_listed']),
])(
  'enforces, monitors and behaves as with no policy, by key, on %j',
  async (query, reason, plainBlock, plain = 'not_listed') => {
    const api = await serving({ FALLBACK: 'off' });
    const blocks = !['not_listed', 'allowlisted', 'not_an_identifier'].includes(reason);
    expect(await api.gate('sbc', query)).toBe(`${blocks ? 403 : 200} ${reason}`);
    expect(await api.gate('old', query)).toBe(plainBlock ? `403 ${plainBlock}` : `200 ${plain}`);
    const { status, headers } = await api.as('lab', '/v1/gate', query);
    expect([
      status,
      headers.get('x-lookup-reason'),
      headers.has('x-lookup-would-block'),
      headers.has('x-lookup-decision'),
    ]).toEqual([200, reason, blocks, blocks]);
  },
);

it('allows an emergency call whoever makes it, before the first sync and despite any mistake', async () => {
  const api = await serving({ BLOCKLISTS: tempFile('block', LISTED) }, { waits: false });
  const harsh = { caller: LISTED, source: 'x1', onDegraded: 'block', onUnreadable: 'block' };
  const forHelp = [
    '112',
    '000',
    '105',
    '0800',
    '9-1-1',
    '+44999',
    '+1911',
    '<sip:112@x;user=phone>',
    'tel:999;phone-context=+44',
    'tel:000;phone-context=+61-2',
    'sip:911;phone-context=+1212@x',
    'urn:service:sos.fire',
  ];
  for (const callee of forHelp)
    expect([callee, await api.gate('sbc', { ...harsh, callee })]).toEqual([callee, '200 emergency']);
  for (const mistake of [{ policy: 'choosy' }, { region: 'Narnia' }, { ids: Array(101).fill('1').join() }])
    expect(await api.gate('sbc', { ...harsh, callee: '112', ...mistake })).toBe('200 emergency');

  const disguised = [
    '1120',
    '112,09098790123',
    'tel:110;phone-context=+449098790',
    'tel:000;phone-context=+449098790',
    `<tel:112>, <tel:${PREMIUM}>`,
    `"112" <tel:${PREMIUM}>`,
    '',
  ];
  for (const callee of disguised)
    expect([callee, await api.gate('sbc', { ...harsh, callee })]).toEqual([callee, '403 listed']);
  expect(await api.gate('sbc', `caller=${LISTED}&callee=112&callee=${CLEAN}`)).toBe('403 listed');
  expect(await api.gate('old', { caller: LISTED, callee: '105' })).toBe('403 listed');
});

it('explains a decision party by party, and counts and logs it alike in either mode', async () => {
  const AUDIT_LOG = tempFile('audit', '');
  const api = await serving({ AUDIT_LOG });
  const call = { caller: '020 7946 0800', callee: CLEAN, source: 'x.1', ref: 'a84b"\n' };
  const answers = [
    await (await api.as('sbc', '/v1/screen', call)).json(),
    await (await api.as('lab', '/v1/screen', call)).json(),
  ];
  expect(answers).toMatchObject([
    { decision: 'block', policy: 'strict', mode: 'enforce' },
    { decision: 'allow', policy: 'trial', mode: 'monitor' },
  ]);
  for (const answer of answers) {
    expect(answer).toMatchObject({
      wouldBlock: true,
      decisionId: expect.stringMatching(/^[\w-]{1,64}$/),
      reason: 'listed',
      degraded: false,
      ref: call.ref,
    });
    expect(answer.parties).toMatchObject([
      {
        role: 'caller',
        input: call.caller,
        blocks: true,
        reason: 'listed',
        lookup: { id: BANK, matches: [{ list: 'dno' }] },
      },
      { role: 'callee', blocks: false, reason: 'not_listed' },
      { role: 'source', blocks: false, reason: 'unreadable', problem: expect.any(String) },
    ]);
  }
  expect(api.simulator.calls.byId).toBe(0);
  const metrics = await api.text('/metrics');
  for (const labels of ['policy="strict",mode="enforce"', 'policy="trial",mode="monitor"'])
    expect(metrics).toContain(`decisions_total{${labels},reason="listed",would_block="true"} 1`);
  await api.close();
  expect(
    readFileSync(AUDIT_LOG, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject(
    answers.map(({ decisionId, policy, mode }) => ({
      decisionId,
      policy,
      mode,
      role: 'caller',
      ref: call.ref,
      id: BANK,
      listing: { list: 'dno' },
    })),
  );
});

it('keeps each key to its policy and its routes', async () => {
  const api = await serving({ RULES_FILE: rulesFile(`${RULES}  default: { may: [screen, lookup] }`) });
  const codeOf = async (...request) => (await (await api.as(...request)).json()).error?.code;
  for (const path of ['/v1/lookup/127.0.0.1', '/v1/feeds/ip', '/v1/status', '/metrics'])
    expect(await codeOf('sbc', path)).toBe('forbidden');
  for (const path of ['/v1/lookup', '/v1/screen'])
    expect(await codeOf('sbc', path, {}, { method: 'POST', body: '{"ids":[],"calls":[]}' })).toBe(
      'forbidden',
    );
  expect([
    await codeOf('sbc', '/v1/screen', { id: CLEAN, policy: 'trial' }),
    await codeOf('sbc', '/v1/screen', { id: CLEAN, policy: 'strict' }),
    await codeOf('lab', '/v1/lookup', {}, { method: 'POST', body: '{"ids":[],"policy":"choosy"}' }),
    await codeOf('old', '/v1/feeds/ip', { policy: 'choosy' }),
    await codeOf('old', '/v1/screen', { id: CLEAN, policy: 'nonesuch' }),
  ]).toEqual(['forbidden', undefined, 'forbidden', 'forbidden', 'invalid_request']);
});

it('applies a policy to lookups, the client gate and feeds, under what the request itself says', async () => {
  const api = await serving();
  const reasonOf = async (key, query) => (await (await api.as(key, '/v1/lookup', query)).json()).reason;
  expect([
    await reasonOf('old', { id: '+14155552672', policy: 'choosy' }),
    await reasonOf('old', { id: '+14155552672', policy: 'choosy', minPeers: 1 }),
    await reasonOf('lab', { id: '020 7946 0800' }),
    await reasonOf('lab', { id: '020 7946 0800', role: 'caller' }),
  ]).toEqual(['filtered', 'listed', 'not_listed', 'listed']);

  const visitor = { headers: { 'X-Forwarded-For': '127.0.0.1' } };
  expect([
    (await api.as('old', '/v1/client-gate', { policy: 'trial' }, visitor)).status,
    (await api.as('lab', '/v1/client-gate', {}, visitor)).status,
  ]).toEqual([403, 200]);
  const feed = async (key, query) =>
    (await (await api.as(key, '/v1/feeds/phone', query)).text()).trim().split('\n');
  expect((await feed('old', { policy: 'choosy', role: 'caller' })).slice(1)).toEqual([LISTED, BANK]);
  expect(await feed('old')).not.toContain(BANK);
  expect(await feed('lab')).toEqual([
    expect.stringMatching(/^#.*empty, because the policy trial is in monitor mode/),
  ]);
});

it('reloads policies, and names a key that does not exist with its line', async () => {
  const api = await serving();
  const { RULES_FILE } = api.settings;
  writeFileSync(RULES_FILE, RULES.replace('monitor', 'enforce'));
  await expect.poll(() => api.gate('lab', { callee: PREMIUM })).toBe('403 line_type');
  for (const [key, mistake] of [
    ['labb', /line 14.*labb, that does not exist/],
    ['sbc', /line 14.*strict has already/],
  ]) {
    writeFileSync(RULES_FILE, RULES.replace('[lab]', `[${key}]`));
    await expect.poll(async () => (await api.status()).warnings.join()).toMatch(mistake);
    expect(await api.gate('lab', { callee: PREMIUM })).toBe('403 line_type');
    await expect(startService(api.settings)).rejects.toThrow(mistake);
  }
});

it('passes over policy at the gate where there are no policies', async () => {
  const api = await startService({ BLOCKLISTS: tempFile('block', LISTED) });
  expect(await api.text(`/v1/gate?id=${LISTED}&policy=privacy`)).toBe('block');
});

it('gives the same decision through the client, the embedded service and scan, online and offline', async () => {
  const env = {
    RULES_FILE: rulesFile(RULES.replace(/ +keys.*\n/g, '')),
    BLOCKLISTS: tempFile('block', LISTED),
    LOG_LEVEL: 'silent',
  };
  const [api, embedded] = [await startService(env), await library.startService(env)];
  onTestFinished(() => embedded.close());
  const calls = [
    [LISTED, CLEAN, 'block,listed'],
    [LISTED, '999', 'allow,emergency'],
    ['020 7946 0999', '0909 879 0123', 'block,line_type'],
    ['anonymous', BANK, 'allow,not_listed'],
  ];
  for (const client of [library.createClient({ url: api.url }), embedded]) {
    for (const [caller, callee, expected] of calls) {
      const { decision, reason } = await client.screen(
        { caller, callee: [callee] },
        { policy: 'strict', region: undefined },
      );
      expect(`${decision},${reason}`).toBe(expected);
    }
    await expect(client.screen({ caller: CLEAN, policy: 'nonesuch' })).rejects.toMatchObject({
      code: 'invalid_request',
    });
  }

  const before = await api.text('/metrics').then((text) => text.match(/^fraud_lookup_decisions.*/gm));
  const input = ['From,To', ...calls.map((call) => call.slice(0, 2))].join('\n');
  for (const where of [['--offline'], ['--url', api.url]]) {
    expect(
      await cli(['scan', '-', '--caller', 'from', '--callee', '2', '--policy', 'trial', ...where], {
        input,
        env,
      }),
    ).toEqual({
      code: 0,
      stdout: ['From,To,decision,decision_reason', ...calls, ''].join('\n'),
      stderr: 'Enforced, the policy blocks 2 of 4 calls (50.0%): 1 listed (25.0%), 1 line_type (25.0%).\n',
    });
  }
  expect((await api.text('/metrics')).match(/^fraud_lookup_decisions.*/gm)).toEqual(before);
});

it("knows an emergency number behind an exit code, or of the request's policy, and zeros as withheld", async () => {
  const rules = "policies: { uk: { region: GB, emergencyNumbers: ['101'], caller: { blockInvalid: true } } }";
  const api = await startService({
    BLOCKLISTS: tempFile('block', LISTED),
    RULES_FILE: tempFile('rules.yaml', rules),
  });
  const gate = (query) =>
    api.text(`/v1/gate?${new URLSearchParams({ policy: 'uk', caller: LISTED, ...query })}`);
  for (const query of [{ callee: '0044999' }, { callee: '101', minPeers: 'x' }, { caller: '0000000000' }])
    expect([query, await gate(query)]).toEqual([query, 'allow']);
  expect(await gate({ callee: '00449991' })).toBe('block');
});

it('lets no added digits lead from a blocked country to a shorter allowlisted number', async () => {
  const RULES_FILE = tempFile('rules.yaml', 'policies: { default: { callee: { blockCountries: [CU] } } }');
  const api = await startService({
    BLOCKLISTS: tempFile('block', LISTED),
    ALLOWLISTS: tempFile('allow', '+53712345'),
    RULES_FILE,
  });
  const gate = (callee) => api.text(`/v1/gate?callee=%2B${callee}`);
  expect([await gate('53712345'), await gate('5371234567'), await gate('53712345679999')]).toEqual([
    'allow',
    'block',
    'block',
  ]);
});

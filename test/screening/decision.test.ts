// The decision against a plain, slow statement of its rules, which knows each party from a table.
import fc from 'fast-check';
import { parsePhoneNumberFromString as parse } from 'libphonenumber-js/max';
import { expect, it } from 'vitest';
import { paced } from '../../src/runtime/pacing.js';
import { Policies } from '../../src/screening/policies.js';
import { screen } from '../../src/screening/screen.js';
import { rulesSchema } from '../../src/settings/rules/schema.js';
import { repeats, tempFile } from '../support/machine.js';
import { startService, startSimulator } from '../support/product.js';

const VALID = [
  '+442079460101',
  '+442079460102',
  '+442079460103',
  '+449098790123',
  '+449098790124',
  '+18765230123',
  '+12025550143',
  '+5371234567',
  '+870773111632',
];
const INVALID = ['+447700900901', '+447700900902', '+9991234567'];
const [LISTED, CALLERS_ONLY] = [['+442079460101', '+449098790124', '192.0.2.1'], ['+442079460102']];
const ALLOWED = ['+449098790124', '+447700900902', '+5371234567'];

const number = fc.oneof(
  fc.record({ line: fc.constantFrom(...VALID), extra: fc.constantFrom('', '', '12345') }),
  fc.record({ line: fc.constantFrom(...INVALID), extra: fc.constant('') }),
);
const phone = fc.oneof(
  {
    weight: 5,
    arbitrary: fc
      .tuple(number, fc.constantFrom('$', 'sip:$@x', '"A" <tel:$>'))
      .map(([{ line, extra }, form]) => ({ line, input: form.replace('$', line + extra) })),
  },
  fc.constantFrom(
    { input: '112', isForHelp: true },
    { input: 'anonymous' },
    { input: '61016' },
    { input: 'x1234567890123', isUnreadable: true },
  ),
);
const party = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom('caller', 'callee', 'callee', null), phone)
      .map(([role, rest]) => ({ role, ...rest })),
  },
  fc.constantFrom('192.0.2.1', '192.0.2.2').map((line) => ({ role: 'source', line, input: line })),
);
const numberRules = fc.record(
  {
    blockInvalid: fc.boolean(),
    blockLineTypes: fc.subarray(['premium_rate', 'fixed_line', 'mobile']),
    blockCountries: fc.subarray(['GB', 'US', 'JM', 'CU', '+870']),
  },
  { requiredKeys: [] },
);
const choice = fc.constantFrom('allow', 'block');
const policy = fc.record(
  { caller: numberRules, callee: numberRules, onDegraded: choice, onUnreadable: choice },
  { requiredKeys: [] },
);

function whyItBlocks({ role, line, isUnreadable }, policy, isStale) {
  if (!line) return isUnreadable && policy.onUnreadable === 'block' ? 'unreadable' : undefined;
  if (ALLOWED.includes(line)) return undefined;
  if (LISTED.includes(line) || (role === 'caller' && CALLERS_ONLY.includes(line))) return 'listed';
  const { blockInvalid, blockLineTypes = [], blockCountries = [] } = policy[role] ?? {};
  const parsed = parse(line);
  const country = parsed?.country ?? (line.startsWith('+44') ? 'GB' : line.slice(0, 4));
  if (blockInvalid && !parsed?.isValid()) return 'invalid_number';
  if (blockLineTypes.includes(parsed?.getType()?.toLowerCase())) return 'line_type';
  if (blockCountries.includes(country)) return 'country';
  return isStale && policy.onDegraded === 'block' ? 'degraded' : undefined;
}

it.each([false, true])('decides as the rules say, with the index stale: %s', async (isStale) => {
  const lists = {
    a: { source: tempFile('a', LISTED.join('\n')) },
    b: { source: tempFile('b', CALLERS_ONLY.join('\n')), roles: ['caller'] },
    c: { source: tempFile('c', ALLOWED.join('\n')), action: 'allow' },
  };
  const RULES_FILE = tempFile('rules.yaml', JSON.stringify({ lists }));
  let offset = 0;
  const settings = {
    ...(await startSimulator([])).settings,
    RULES_FILE,
    FALLBACK: 'off',
    SYNC_INTERVAL: '1d',
    RECONCILE_INTERVAL: '1d',
  };
  const api = await startService(settings, { now: () => Date.now() + offset });
  await expect
    .poll(async () => (await api.status()).sync)
    .toSatisfy((sync) => sync.lastSuccessAt > sync.reconciledAt);
  if (isStale) offset = 3_600_000;

  const seen = new Set();
  const property = fc.asyncProperty(
    fc.array(party, { minLength: 1, maxLength: 3 }),
    policy,
    async (parties, rule) => {
      const chosen = new Policies().use(rulesSchema.parse({ policies: { default: rule } })).named();
      const decision = await paced(screen(api.service.lookup, parties, chosen, chosen.terms, 0));

      const callees = parties.filter(({ role }) => role === 'callee');
      const isForHelp = callees.length > 0 && callees.every((each) => each.isForHelp);
      const reasons = parties.map((each) => (isForHelp ? undefined : whyItBlocks(each, rule, isStale)));
      const first = ['listed', 'invalid_number', 'line_type', 'country', 'unreadable', 'degraded'].find(
        (reason) => reasons.includes(reason),
      );
      expect(decision.judgements.map(({ blocks, reason }) => (blocks ? reason : undefined))).toEqual(reasons);
      expect([decision.wouldBlock, decision.reason === 'emergency']).toEqual([
        first !== undefined,
        isForHelp,
      ]);
      if (first) expect(decision.reason).toBe(first);
      seen.add(decision.reason);
    },
  );
  await fc.assert(property, { numRuns: repeats(8000) });
  expect([...seen]).toEqual(
    expect.arrayContaining([
      'listed',
      'invalid_number',
      'line_type',
      'country',
      'emergency',
      isStale ? 'degraded' : 'unreadable',
    ]),
  );
});

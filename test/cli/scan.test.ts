import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { itInFullRun, tempFile } from '../support/machine.js';
import { address, cli, startService, startSimulator } from '../support/product.js';

async function scanner(extraRows = [], settings = {}) {
  const simulator = await startSimulator();
  for (const row of extraRows) simulator.ledger.upload(row);
  const { url } = await startService({ ...simulator.settings, ...settings });
  return { simulator, scan: (input, ...args) => cli(['scan', '-', '--url', url, ...args], { input }) };
}

it('keeps every row and cell, and adds three columns for each chosen one', async () => {
  const { simulator, scan } = await scanner();
  const lines = [
    'Calls in März',
    'Caller;Note;Source IP',
    '+14155552672;"a;b\r\n""c""";192.0.2.1',
    '',
    'anonymous;x;127.0.0.1',
    '07700 900001',
  ];
  const { code, stdout, stderr } = await scan(
    iconv.encode(lines.join('\r\n'), 'windows-1252'),
    '--column',
    'CALLER',
    '--column',
    'source ip',
    '--region',
    'GB',
  );
  expect(stdout).toBe(
    [
      lines[0],
      `${lines[1]};Caller_verdict;Caller_fraud_type;Caller_matched_range;Source IP_verdict;Source IP_fraud_type;Source IP_matched_range`,
      `${lines[2]};flagged;Wangiri;'+14155552671-+14155552672;not_listed;;`,
      '',
      `${lines[4]};unreadable;;;flagged;IPFraud;127.0.0.1-127.0.0.2`,
      `${lines[5]};;;disputed;;'+447700900001;empty;;`,
      '',
    ].join('\r\n'),
  );
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/Scanned 3 rows: 2 flagged.*1 unreadable.*\n.*row 2: not a/),
  ]);
  expect(simulator.calls.byId).toBe(0);
});

it('takes the only column that holds identifiers, or lists the candidates', async () => {
  const { scan } = await scanner();
  expect((await scan('when\tto\tseconds\n2031-01-05\t127.0.0.1\t61\n')).stdout).toContain('\tto_verdict\t');
  expect((await scan('127.0.0.1\n192.0.2.1\n')).stdout).toBe(
    '127.0.0.1,flagged,IPFraud,127.0.0.1-127.0.0.2\n192.0.2.1,not_listed,,\n',
  );
  const refusals = [
    [['a,b\n127.0.0.1,+14155552671'], /several columns hold identifiers: a, b/],
    [['a,b\n127.0.0.1,x', '--column', 'c'], /no column c: the columns are a, b/],
    [['a,b\n127.0.0.1,"x'], /Quote Not Closed/],
    [[''], /is empty/],
  ];
  for (const [args, cause] of refusals)
    expect(await scan(...args)).toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
});

it('gives a verdict to rows that follow a stray quote, and to a first row that is no header', async () => {
  const { scan } = await scanner();
  expect((await scan('ip,note\n192.0.2.1,"Bob\n127.0.0.1,b\n192.0.2.2,"c"\n')).stdout).toContain(
    '\n127.0.0.1,b,flagged,',
  );
  expect((await scan('anonymous,3\n127.0.0.1,4\n')).stdout).toMatch(/^anonymous,3,unreadable,/);
});

it('never lets ledger text become a formula', async () => {
  const types = ['=HYPERLINK("x")', ' @SUM(1)', 'x,=1+1', '\t-2'];
  const { scan } = await scanner(types.map((fraudType, index) => ({ id: address(index), fraudType })));
  const { stdout } = await scan(`ip\n${types.map((_, index) => address(index)).join('\n')}`);
  expect(stdout.match(/,flagged,/g)).toHaveLength(4);
  expect(stdout.split(/[,;\t\n]/).filter((cell) => /^[\s"]*[=+@-]/.test(cell))).toEqual([]);
});

it('asks by-id about every miss when told to, however low the rate', async () => {
  const { scan } = await scanner([], { FALLBACK_RATE: '2' });
  expect((await scan('id\n192.0.2.1\n192.0.2.2\n192.0.2.3\n+447700900003', '--fallback')).stdout).toContain(
    '+447700900003,flagged,IRSF',
  );
});

it('marks a "no" that nothing vouches for', async () => {
  const { scan } = await scanner([], { STALE_AFTER: '0s' });
  const stderr = expect.stringContaining('stale or incomplete');
  expect(await scan('ip\n192.0.2.1')).toMatchObject({
    stdout: expect.stringContaining('192.0.2.1,unverified'),
    stderr,
  });
  expect(await scan('from\n+442079460999', '--caller', 'from')).toMatchObject({ stderr });
  expect((await (await scanner()).scan('ip\n192.0.2.1')).stderr).not.toContain('stale');
});

itInFullRun('streams a file that would not fit its heap', async () => {
  const rows = Array.from({ length: 120_000 }, (_, index) => `${address(index)},${'note '.repeat(80)}`);
  const env = { BLOCKLISTS: tempFile('block', '198.18.0.0/24'), NODE_OPTIONS: '--max-old-space-size=48' };
  const { code, stderr } = await cli(
    ['scan', tempFile('calls.csv', `ip,note\n${rows.join('\n')}`), '--offline'],
    { env },
  );
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/rows so far\nScanned 120,000 rows: 256 flagged/),
  ]);
});

it.each([
  ['a,07700 900123,x\nb,+447700900124,x', '2'],
  ['Caller\nExample Ltd (07700900123)\nwhatsapp:+447700900124', '1'],
  [
    Array(2)
      .fill('127.0.0.1 - - [05/Jan/2031:10:00:00 +0000] "GET / HTTP/1.1" 200 5 "-" "x (a, b)"')
      .join('\n'),
    '1',
  ],
])('checks both rows of %j', async (input, column) => {
  const { scan } = await scanner();
  expect((await scan(input, '--column', column, '--region', 'GB')).stderr).toContain('2 rows: 2 flagged');
});

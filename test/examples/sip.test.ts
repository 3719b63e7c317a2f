import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, tempDir, tempFile, until } from '../support/machine.js';
import { example, NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';

const [LISTED, CLEAN] = ['+447700900155', '+447700900255'];
const ANONYMOUS = '"Anonymous" <sip:anonymous@anonymous.invalid>';
const from = (number) => `<sip:${number}@carrier.example>`;

/** The code that the call must get, the callee, From, and perhaps one more header. */
const CALLS = [
  [603, LISTED, from(CLEAN)],
  [603, CLEAN, from(LISTED)],
  [603, '00447700900155', from(CLEAN)],
  [603, CLEAN, ANONYMOUS, `P-Asserted-Identity: "A&B #1" <tel:${LISTED}>`],
  [603, CLEAN, from(CLEAN), 'P-Source-Device: 203.0.113.9'],
  [503, CLEAN, from(CLEAN)],
  [503, CLEAN, `"${LISTED}" ${from(CLEAN)}`],
  [503, CLEAN, from(LISTED), `P-Asserted-Identity: ${from(CLEAN)}`],
  [503, CLEAN, ANONYMOUS],
  [503, '112', from(CLEAN)],
  [503, '112', from(LISTED)],
  [603, CLEAN, ANONYMOUS, `P-Asserted-Identity: <sip:al@carrier.example>, <tel:${LISTED}>`],
  [603, CLEAN, ANONYMOUS, `P-Asserted-Identity: ${from(CLEAN)}, <tel:${LISTED}>`],
  [603, '004477009001559', from(CLEAN)],
  [603, CLEAN, from(`${LISTED}*1`)],
  [603, CLEAN, from(`${LISTED}999999999`)],
  [503, CLEAN, from('+100000000000-+999999999999')],
];

async function redirectServer(change) {
  const space = await startNamespace();
  const service = await space.serve({
    BLOCKLISTS: tempFile('block', '+447700900100-+447700900199\n203.0.113.0/24'),
  });
  space.start('kamailio', ['-f', example('sip/kamailio.cfg', change), '-DD', '-E', '-Y', tempDir()]);
  await until(async () => (await space.run('ss', ['-uln'])).stdout.includes(':5060'));

  /** Each call's line number, with the code that it got. */
  const place = async (calls, count = calls.length) => {
    const lines = calls.map(([, callee, caller, header = 'Max-Forwards: 70'], line) =>
      [line, callee, caller, header].join(';'),
    );
    const log = join(tempDir(), 'calls.log');
    const scenario = [
      '-sf',
      join(import.meta.dirname, 'invite.xml'),
      '-inf',
      tempFile('calls.csv', `SEQUENTIAL\n${lines.join('\n')}\n`),
    ];
    const pace = ['-m', count, '-r', 200, '-timeout', 60, '-trace_logs', '-log_file', log];
    const { code, stderr } = await space.run('sipp', [
      '127.0.0.1:5060',
      '-i',
      '127.0.0.1',
      '-p',
      5070,
      '-nostdin',
      ...scenario,
      ...pace,
    ]);
    expect(code, stderr).toBe(0);
    return readFileSync(log, 'utf8').trim().split('\n');
  };
  return { service, place };
}

describeWith([...NAMESPACE_NEEDS, 'kamailio', 'sipp'], 'the Kamailio example', () => {
  it('gives each of 2,000 mixed calls at 200 a second its right answer', async () => {
    const answers = await (await redirectServer()).place(CALLS, 2000);
    expect(answers).toHaveLength(2000);
    expect(new Set(answers)).toEqual(new Set(CALLS.map(([code], line) => `${line} ${code}`)));
  });

  it('screens a padded call, and refuses one that is too long to screen', async () => {
    const padded = (name, number) => [0, CLEAN, ANONYMOUS, `P-Asserted-Identity: "${name}" <tel:${number}>`];
    const calls = [
      padded('n'.repeat(9000), LISTED),
      padded('n'.repeat(9000), CLEAN),
      padded('&'.repeat(9000), LISTED),
    ];
    expect((await (await redirectServer()).place(calls)).sort()).toEqual(['0 603', '1 503', '2 603']);
  });

  it('lets calls go on with the service frozen or stopped', async () => {
    const { service, place } = await redirectServer();
    service.signal('SIGSTOP');
    expect(await place([CALLS[0]])).toEqual(['0 503']);
    await service.stop();
    expect(await place([CALLS[0]])).toEqual(['0 503']);
  });

  it('fails closed with its one line changed, for all but emergency calls', async () => {
    const { service, place } = await redirectServer(['##!define FAIL_CLOSED', '#!define FAIL_CLOSED']);
    expect(await place([CALLS[5]])).toEqual(['0 503']);
    await service.stop();
    expect((await place([CALLS[5], CALLS[9]])).sort()).toEqual(['0 603', '1 503']);
  });
});

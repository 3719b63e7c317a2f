import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, tempDir, tempFile, until } from '../support/machine.js';
import { example, NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';

const [LISTED, CLEAN, BANK] = ['+447700900155', '+447700900255', '+442079460800'];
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
  [603, CLEAN, from(BANK)],
  [503, BANK, from(CLEAN)],
];

const SEND_ONE = `
import socket, sys
link = socket.socket(type=socket.SOCK_DGRAM if sys.argv[1] == "udp" else socket.SOCK_STREAM)
link.settimeout(10)
link.connect(("127.0.0.1", 5060))
link.sendall(sys.stdin.buffer.read())
print(next(line.split()[1] for line in link.makefile(buffering=70000) if line[:8] == "SIP/2.0 " and line[8] != "1"))`;

async function redirectServer(change) {
  const space = await startNamespace();
  const service = await space.serve({
    BLOCKLISTS: tempFile('block', '+447700900100-+447700900199\n203.0.113.0/24'),
    RULES_FILE: tempFile(
      'rules.yaml',
      `lists: { banks: { source: ${tempFile('banks', BANK)}, roles: [caller] } }`,
    ),
    ...{ HISTORY_FOR: '1d', ADMIN_KEYS: 'support:desk', DATA_DIR: tempDir() },
  });
  space.start('kamailio', ['-f', example('sip/kamailio.cfg', change), '-DD', '-E', '-Y', tempDir()]);
  await until(async () => (await space.run('ss', ['-uln'])).stdout.includes(':5060'));

  /** Each call's line number, with the code that it got. */
  const place = async (calls, count = calls.length, transport = 'u1') => {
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
    const pace = [
      '-t',
      transport,
      '-m',
      count,
      '-r',
      200,
      '-recv_timeout',
      8000,
      '-trace_logs',
      '-log_file',
      log,
    ];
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
    return readFileSync(log, 'utf8').trim().split(/\s*\n/);
  };
  return { space, service, place };
}

describeWith([...NAMESPACE_NEEDS, 'kamailio', 'sipp', 'python3'], 'the Kamailio example', () => {
  it('gives each of 2,000 mixed calls at 200 a second its right answer, by UDP and TCP', async () => {
    const { place } = await redirectServer();
    for (const transport of ['u1', 't1']) {
      const answers = await place(CALLS, 1000, transport);
      expect(answers).toHaveLength(1000);
      expect(new Set(answers)).toEqual(new Set(CALLS.map(([code], line) => `${line} ${code}`)));
    }
  });

  it('redirects a clean call, with its one line changed', async () => {
    const { place } = await redirectServer(['CONTINUE_CODE "503"', 'CONTINUE_CODE "302"']);
    expect((await place([CALLS[5], CALLS[0], CALLS[9]], 3, 't1')).sort()).toEqual([
      `0 302 Contact: <sip:${CLEAN}@127.0.0.1:5060;user=phone>`,
      '1 603',
      '2 302 Contact: <sip:112@127.0.0.1:5060;user=phone>',
    ]);
  });

  it('answers 603+ with an id that finds the call in the history', async () => {
    const { space, place } = await redirectServer(['##!define REDRESS_URL', '#!define REDRESS_URL']);
    const [answer] = await place([CALLS[1]]);
    const reason =
      /^0 603 Reason: SIP;cause=603;text="v=analytics1;url=https:\/\/example.com\/redress;id=([\w-]+)";location=TN$/;
    expect(answer).toMatch(reason);
    const { stdout } = await space.run('curl', [
      '-su',
      ':desk',
      `http://127.0.0.1:8080/v1/decisions/${reason.exec(answer)[1]}`,
    ]);
    expect(JSON.parse(stdout)).toMatchObject({
      ref: expect.stringMatching(/^1-\d+@127\.0\.0\.1$/),
      parties: [
        { role: 'caller', blocks: true, lookup: { id: LISTED } },
        { role: 'callee', blocks: false },
      ],
    });
  });

  it.each(['udp', 'tcp'])('screens a call by %s however long its headers are', async (transport) => {
    const { space } = await redirectServer();
    // By hand, since sipp takes no message of this size.
    const place = async (callee, ...headers) => {
      const id = crypto.randomUUID();
      const via = `Via: SIP/2.0/${transport.toUpperCase()} 127.0.0.1:5070;rport;branch=z9hG4bK${id}`;
      const lines = [
        `INVITE sip:${callee} SIP/2.0`,
        via,
        `From: ${ANONYMOUS};tag=1`,
        'To: <sip:x@x.example>',
        `Call-ID: ${id}`,
        'CSeq: 1 INVITE',
      ];
      const input = [...lines, ...headers, 'Content-Length: 0', '', ''].join('\r\n');
      return (await space.run('python3', ['-c', SEND_ONE, transport], { input })).stdout.trim();
    };
    const asserted = (name, number) => `P-Asserted-Identity: "${name}" <tel:${number}>`;
    for (const [number, code] of [
      [LISTED, '603'],
      [CLEAN, '503'],
    ]) {
      const codes = [
        await place(`${CLEAN}@x.example`, asserted('n'.repeat(3900), number)),
        await place(`${CLEAN}@x.example`, asserted('&'.repeat(60_000), number)),
        await place(`${CLEAN}@x.example`, asserted(`a\r\n --${'é'.repeat(9000)}`, number)),
        await place(
          `${CLEAN}@x.example`,
          asserted('n'.repeat(30_000), CLEAN),
          asserted('n'.repeat(30_000), number),
        ),
        await place(`${number}@x.example;a=${'b'.repeat(20_000)}`),
        await place(`${number}@x.example`, `P-Source-Device: ${'%'.repeat(20_000)}`),
      ];
      expect(codes).toEqual(codes.map(() => code));
    }
    expect(await place(`${CLEAN}@x.example`, asserted('a\0b'.repeat(2000), LISTED))).toBe('603');
    expect(await place(`${CLEAN}@x.example`, asserted('a\0b', LISTED))).toBe('603');
  });

  it('lets a stream of calls go on with the service frozen or stopped, and screens again once it wakes', async () => {
    const { service, place } = await redirectServer();
    service.signal('SIGSTOP');
    // Were each call to hold a process for its second, the last would wait past sipp's patience.
    expect(await place([CALLS[0]], 600, 't1')).toEqual(Array(600).fill('0 503'));
    service.signal('SIGCONT');
    await expect.poll(() => place([CALLS[0]])).toEqual(['0 603']);
    await service.stop();
    expect(await place([CALLS[0]])).toEqual(['0 503']);
  });

  it('fails closed with its one line changed, for all but emergency calls', async () => {
    const { service, place } = await redirectServer(['##!define FAIL_CLOSED', '#!define FAIL_CLOSED']);
    expect(await place([CALLS[5]])).toEqual(['0 503']);
    await service.stop();
    const withCode = ['+44999', '+4420794999'].map((callee) => [0, callee, from(CLEAN)]);
    expect((await place([CALLS[5], CALLS[9], ...withCode])).sort()).toEqual([
      '0 603',
      '1 503',
      '2 503',
      '3 603',
    ]);
  });
});

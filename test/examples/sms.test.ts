import { expect, it } from 'vitest';
import { describeWith, tempDir, tempFile, until } from '../support/machine.js';
import { example, NAMESPACE_NEEDS, startNamespace } from '../support/namespace.js';
import { MAIN } from '../support/product.js';

const FAKE_SMSC = '/usr/lib/kannel/test/fakesmsc';
const SEND = 'http://127.0.0.1:13000/cgi-bin/sendsms?username=app&password=change-me';
const [LISTED, CLEAN] = ['447700900155', '447700900255'];

async function gateway(change) {
  const space = await startNamespace();
  const service = await space.serve({
    BLOCKLISTS: tempFile('block', '+447700900100-+447700900199'),
    DEFAULT_REGION: 'GB',
  });
  const config = example('sms/kannel.conf');
  await space.start('bearerbox', [config]).waitFor(/Start-up done/);
  const smsc = space.start(FAKE_SMSC, ['-H', '127.0.0.1', '-r', 13_003, '-m', 0, '1 2 text unused']);
  await space.start('smsbox', [config]).waitFor(/Connected to bearerbox/);
  await space.nginx(example('sms/nginx.conf', change), SEND);
  await until(async () => (await space.status(`${SEND}&from=Shop&to=${CLEAN}&text=first`)) === 202);
  return { service, smsc, send: (query, ...args) => space.status(`${SEND}&${query}`, ...args) };
}

describeWith([...NAMESPACE_NEEDS, 'nginx', 'bearerbox', FAKE_SMSC], 'the Kannel example', () => {
  it('keeps a message to or from a listed range from the SMSC, and delivers the rest', async () => {
    const { service, smsc, send } = await gateway();
    const refused = [
      [`from=Shop&to=${LISTED}`, 403],
      [`from=Shop&to=%2B${LISTED}`, 403],
      ['from=Shop&to=07700900155', 403],
      [`from=Shop&to=${CLEAN}+${LISTED}+${CLEAN}`, 403],
      [`from=Shop&to=${CLEAN}%2000${LISTED}`, 403],
      [`from=${LISTED}&to=${CLEAN}`, 403],
      [`from=Shop&TO=${CLEAN}&to=${LISTED}`, 400],
      [`from=Shop&%74o=${LISTED}&to=${CLEAN}`, 400],
      [`from=Shop&to=${`${CLEAN}+`.repeat(100)}${LISTED}`, 500],
    ];
    for (const [query, status] of refused)
      expect([query, await send(`${query}&text=fraud`)]).toEqual([query, status]);
    expect(await send(`from=Shop&to=${CLEAN}`, '-H', `X-Kannel-To: ${LISTED}`, '-d', 'fraud')).toBe(405);

    expect(await send(`from=Shop&to=${CLEAN}+447700900256&text=clean`)).toBe(202);
    await service.stop();
    expect(await send(`from=Shop&to=${CLEAN}&text=unchecked`)).toBe(202);
    await smsc.waitFor(/text unchecked/);
    const delivered = [...smsc.stderr.matchAll(/<Shop (\d+) text (\w+)>/g)].map((match) =>
      match.slice(1).join(' '),
    );
    expect(delivered.sort()).toEqual([
      `${CLEAN} clean`,
      `${CLEAN} first`,
      `${CLEAN} unchecked`,
      '447700900256 clean',
    ]);
    expect(smsc.stderr).not.toContain('fraud>');
  });

  it('fails closed with its one line changed', async () => {
    const { service, send } = await gateway(['return 204;', 'return 403;']);
    await service.stop();
    expect(await send(`from=Shop&to=${CLEAN}&text=unchecked`)).toBe(403);
  });
});

/** As Jasmin does, it runs the script with the message among its local names, and reads the statuses from them. */
const AS_JASMIN = `
import sys, types
for pair in sys.argv[2:]:
    source, destination = pair.encode().split(b">")
    params = {"source_addr": source or None, "destination_addr": destination}
    names = {"routable": types.SimpleNamespace(pdu=types.SimpleNamespace(params=params)), "smpp_status": None}
    eval(compile(open(sys.argv[1]).read(), "", "exec"), {}, names)
    print(names["smpp_status"])`;

describeWith([...NAMESPACE_NEEDS, 'python3'], 'the Jasmin example', () => {
  it('names the bad address, never asks the ledger, and fails open or closed', async () => {
    const space = await startNamespace();
    const ledger = space.start(process.execPath, [MAIN, 'simulate']);
    await ledger.waitFor(/FIB_TOKEN/);
    const settings = Object.fromEntries(
      [...ledger.stdout.matchAll(/^(\w+)=(\S+)$/gm)].map((match) => match.slice(1)),
    );
    const service = await space.serve({
      ...settings,
      DATA_DIR: tempDir(),
      BLOCKLISTS: tempFile('block', `+${LISTED}`),
      FALLBACK_TIMEOUT: '5s',
    });
    const send = async (change, ...messages) => {
      const { stdout, stderr } = await space.run('python3', [
        '-c',
        AS_JASMIN,
        example('sms/jasmin-interceptor.py', change),
        ...messages,
      ]);
      return stdout.trim().split('\n').join() + stderr;
    };
    // The last is known to by-id alone.
    const messages = [
      `${LISTED}>${CLEAN}`,
      `Shop>${LISTED}`,
      `>${LISTED}`,
      `A&B>${CLEAN}`,
      'Shop>447700900003',
    ];
    expect(await send(undefined, ...messages)).toBe('10,11,11,None,None');
    expect(await space.status('http://127.0.0.1:8080/v1/gate?callee=447700900003', '-u', ':change-me')).toBe(
      403,
    );
    expect(await send(['change-me', 'wrong'], messages[0])).toBe('None');
    service.signal('SIGSTOP');
    expect([await send(undefined, messages[0]), await send(['= False', '= True'], messages[3])]).toEqual([
      'None',
      '8',
    ]);
  });
});

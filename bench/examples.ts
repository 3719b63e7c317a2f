// The Kamailio and firewall examples, on their own ports. `main.ts` runs this group in a network namespace of its own.
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { spellKey } from '../dist/identifier/spell.js';
import { createClient } from '../dist/index.js';
import { plainList } from './data.js';
import { figure, interleaved, type Plan, report, reportRatio } from './report.js';
import { script, startService } from './service.js';
import { BOTH_CORES, type Stage, until } from './stage.js';

const example = (name: string): string => script(`../examples/${name}`);

export async function examples(stage: Stage, plan: Plan): Promise<void> {
  execFileSync('ip', ['link', 'set', 'lo', 'up']);
  const entries = Math.ceil(plan.listings / 100);
  const settings = {
    PORT: '8080',
    API_KEYS: 'example:change-me',
    ADMIN_KEYS: 'support:desk',
    HISTORY_FOR: '1d',
  };
  const BLOCKLISTS = stage.file('list', `${plainList(entries)}+447700900100`);
  await startService(stage, 'none', { ...settings, BLOCKLISTS }, undefined, BOTH_CORES);
  await firewall(stage, plan, entries);
  await kamailio(stage, plan);
}

async function firewall(stage: Stage, { rounds }: Plan, entries: number): Promise<void> {
  stage.start(BOTH_CORES, ['nft', '-f', example('firewall/fraud-lookup.nft')]);
  const follower = stage.start(BOTH_CORES, [example('firewall/fraud-lookup-refresh'), 'nft', '--follow'], {
    API_KEY: 'change-me',
  });
  const client = createClient({ url: 'http://127.0.0.1:8080', apiKey: 'desk', timeout: 10_000 });
  let host = 0;
  /** From the request for an override until the last packet that gets through. */
  const untilDropped = async (): Promise<number> => {
    const id = spellKey('ipv4', 240 * 2 ** 24 + 2 * ++host);
    execFileSync('ip', ['address', 'add', id, 'dev', 'lo']);
    let heardAt = 0;
    const socket = createSocket('udp4').on('message', () => {
      heardAt = performance.now();
    });
    socket.bind(7000, id);
    const sender = setInterval(() => socket.send('', 7000, id), 5);
    await sleep(1500);
    const askedAt = performance.now();
    await client.createOverride({ id, action: 'block', note: 'a benchmark' });
    await until(() => performance.now() - heardAt > 200);
    clearInterval(sender);
    socket.close();
    if (heardAt < askedAt) throw new Error('packets were dropped before the override');
    return (heardAt - askedAt) / 1000;
  };
  const { seconds } = await interleaved(rounds, { seconds: untilDropped });
  report(
    'from an override to dropped packets in nftables',
    seconds,
    { atMost: 1 },
    ' s',
    `with ${figure(entries)} entries`,
  );
  // Its curl ends with the service.
  follower.child.kill('SIGKILL');
}

async function kamailio(stage: Stage, { rounds, seconds }: Plan): Promise<void> {
  const config = readFileSync(example('sip/kamailio.cfg'), 'utf8');
  const lines = Array.from(
    { length: 10_000 },
    (_, index) =>
      `0;+442079460999;<sip:+4477009${String(index % 100 === 0 ? 100 : index + 1000).padStart(5, '0')}@x.example>;Max-Forwards: 70`,
  );
  const scenario = [
    '-sf',
    script('../test/examples/invite.xml'),
    '-inf',
    stage.file('calls.csv', `SEQUENTIAL\n${lines.join('\n')}\n`),
  ];
  const callsPerSecond = (port: number, text: string): (() => Promise<number>) => {
    const file = stage.file(`${port}.cfg`, text.replaceAll(':5060', `:${port}`));
    const server = stage.start(BOTH_CORES, [
      'kamailio',
      '-f',
      file,
      '-DD',
      '-E',
      '-m',
      256,
      '-Y',
      stage.directory,
    ]);
    return async () => {
      await sleep(1000);
      const count = Math.ceil(3000 * seconds);
      const pace = ['-m', count, '-r', 100_000, '-l', 50, '-nostdin'];
      const sipp = stage.start(BOTH_CORES, [
        'sipp',
        `127.0.0.1:${port}`,
        '-i',
        '127.0.0.1',
        ...scenario,
        ...pace,
      ]);
      const [, rate, good] = await sipp.read(
        /Call Rate +\|[^|]+\| +([\d.]+) cps.*Successful call +\|[^|]+\| +(\d+)\s/s,
      );
      if (Number(good) < count || server.output.includes('no verdict'))
        throw new Error(`calls failed:\n${server.output}`);
      return Number(rate);
    };
  };
  const rates = await interleaved(rounds, {
    screened: callsPerSecond(5060, config),
    unscreened: callsPerSecond(5062, config.replace('    t_check_trans();', 'route(CONTINUE);')),
  });
  reportRatio(
    'calls through Kamailio, against the same with no screening',
    rates.screened,
    rates.unscreened,
    {},
    'a second',
  );
}

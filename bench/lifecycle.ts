// The service through its life: empty, syncing, settled, restarted and reconciling.
import { readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { spellSpan } from '../dist/identifier/spell.js';
import { probesFor, spanAt } from './data.js';
import { figure, interleaved, type Plan, report, reportRatio } from './report.js';
import { type BenchLedger, type BenchService, KEY, script, startService } from './service.js';
import { freePort, SERVER_CORE, type Stage, until } from './stage.js';

const REQUESTS_PER_SECOND = 500;
const WITH_STALL_PROBE = [process.execPath, '--import', script('stall-probe.js')];

function residentBytes({ process: { child } }: BenchService, field = 'VmRSS'): number {
  return (
    1024 *
    Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1])
  );
}

/** Asks the gate at a fixed rate, answered or not, for as long as `work` takes. Both figures are milliseconds. */
async function underLoad(
  service: BenchService,
  ids: readonly string[],
  work: () => Promise<unknown>,
): Promise<{ p99: number; stall: number }> {
  const longestStall = async (): Promise<number> => {
    service.process.child.kill('SIGUSR2');
    return Number((await service.process.read(/longest stall ([\d.]+) ms/))[1]);
  };
  const options = { agent: new Agent({ keepAlive: true }), headers: { 'X-Api-Key': KEY } };
  const latencies: number[] = [];
  let sent = 0;
  await longestStall();
  const ticker = setInterval(() => {
    const sentAt = performance.now();
    get(`${service.url}/v1/gate?id=${ids[sent++ % ids.length]}`, options, (answer) => {
      answer.resume().on('end', () => latencies.push(performance.now() - sentAt));
    });
  }, 1000 / REQUESTS_PER_SECOND);
  await work().finally(() => clearInterval(ticker));
  await until(() => latencies.length === sent);
  options.agent.destroy();
  return {
    p99: latencies.sort((a, b) => a - b)[Math.floor(0.99 * sent)] as number,
    stall: await longestStall(),
  };
}

/** Leaves a snapshot of the IPv4 listings in the folder `ipv4`. */
export async function lifecycle(
  stage: Stage,
  ledger: BenchLedger,
  { listings, rounds, seconds }: Plan,
): Promise<void> {
  const ids = probesFor('ipv4', listings, 20_000).texts;
  const pause = (): Promise<void> => sleep(3000 * seconds);
  const service = await startService(stage, ledger, 'ipv4', { SYNC_INTERVAL: '2s' }, WITH_STALL_PROBE);
  await underLoad(service, ids, pause);
  await pause();
  const emptyBytes = residentBytes(service);

  await ledger.upload('ipv4', listings);
  const uploadedAt = Date.now();
  const syncing = await underLoad(service, ids, () =>
    until(async () => (await service.status()).listings.total === listings, 1000),
  );
  const syncSeconds = (Date.now() - uploadedAt) / 1000;
  await sleep(15_000 * seconds);
  const quiet = await underLoad(service, ids, pause);
  await pause();
  const [settled, peak] = [residentBytes(service), residentBytes(service, 'VmHWM')];
  await service.process.stop();

  const restarted = await startService(stage, ledger, 'ipv4', {}, WITH_STALL_PROBE);
  await underLoad(restarted, ids, pause);
  await pause();
  const afterRestart = residentBytes(restarted);
  await restarted.process.stop();

  const again = await startService(stage, ledger, 'ipv4', { RECONCILE_INTERVAL: '1s' }, WITH_STALL_PROBE);
  const { reconciledAt } = (await again.status()).sync;
  const reconciling = await underLoad(again, ids, () =>
    until(async () => (await again.status()).sync.reconciledAt !== reconciledAt, 1000),
  );
  await again.process.stop();

  const megabytes = [emptyBytes, settled, peak].map((bytes) => figure(bytes / 2 ** 20));
  report(
    'resident memory for each listing, settled after the sync',
    (settled - emptyBytes) / listings,
    { atMost: 100 },
    ' B',
    `${megabytes[0]} MiB empty, ${megabytes[1]} settled, ${megabytes[2]} at its peak`,
  );
  report(
    'the same after a restart',
    (afterRestart - emptyBytes) / listings,
    { atMost: 100 },
    ' B',
    `${figure(afterRestart / 2 ** 20)} MiB`,
  );
  report(
    'longest stall while syncing and saving',
    syncing.stall,
    { atMost: 50 },
    ' ms',
    `the sync took ${figure(syncSeconds)} s`,
  );
  report(
    'longest stall while reconciling',
    reconciling.stall,
    { atMost: 50 },
    ' ms',
    `${figure(quiet.stall)} ms when quiet`,
  );
  reportRatio('p99 while syncing and saving, against quiet', syncing.p99, quiet.p99, { atMost: 3 }, 'ms');
  reportRatio('p99 while reconciling, against quiet', reconciling.p99, quiet.p99, { atMost: 3 }, 'ms');
  await restart(stage, ledger, listings, rounds);
}

async function restart(stage: Stage, ledger: BenchLedger, listings: number, rounds: number): Promise<void> {
  const ranges = Array.from({ length: listings }, (_, index) => spanAt('ipv4', index));
  const zone = stage.file(
    'zone',
    ranges.map(({ low, high }) => `${spellSpan('ipv4', low, high)}\n`).join(''),
  );
  const timed = (start: () => Promise<{ stop(): Promise<void> }>) => async (): Promise<number> => {
    const startedAt = performance.now();
    const started = await start();
    const elapsed = (performance.now() - startedAt) / 1000;
    await started.stop();
    return elapsed;
  };
  const times = await interleaved(rounds, {
    ours: timed(async () => (await startService(stage, ledger, 'ipv4')).process),
    rbldnsd: timed(async () => {
      const peer = stage.start(SERVER_CORE, [
        'rbldnsd',
        '-n',
        '-b',
        `127.0.0.1/${await freePort()}`,
        `bench.test:ip4set:${zone}`,
      ]);
      await peer.read(/started/);
      return peer;
    }),
  });
  reportRatio(
    'restart from the snapshot, against rbldnsd loading',
    times.ours,
    times.rbldnsd,
    { atMost: 0.5 },
    's',
  );
}

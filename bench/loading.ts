// Starting from a list and from the snapshot, and loading a list while serving.
import { renameSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { plainList, probesFor } from './data.js';
import { interleaved, type Plan, reportRatio } from './report.js';
import { KEY, startService, syncedLedger } from './service.js';
import { BOTH_CORES, DRIVER_CORE, freePort, type Process, SERVER_CORE, type Stage } from './stage.js';
import { reportMemory, residentBytes, underLoad, WITH_STALL_PROBE } from './watch.js';

export async function starting(stage: Stage, { listings, rounds }: Plan): Promise<void> {
  const { settings } = await syncedLedger(stage, 'ipv4', listings);
  const BLOCKLISTS = stage.file('list', plainList(listings));
  const timed = (start: () => Promise<Process>) => async (): Promise<number> => {
    const startedAt = performance.now();
    const started = await start();
    const elapsed = (performance.now() - startedAt) / 1000;
    await started.stop();
    return elapsed;
  };
  const times = await interleaved(rounds, {
    snapshot: timed(async () => (await startService(stage, 'ipv4', settings)).process),
    list: timed(async () => (await startService(stage, 'none', { BLOCKLISTS })).process),
    rbldnsd: timed(async () => {
      const peer = stage.start(SERVER_CORE, [
        'rbldnsd',
        '-n',
        '-b',
        `127.0.0.1/${await freePort()}`,
        `bench.test:ip4set:${BLOCKLISTS}`,
      ]);
      await peer.read(/started/);
      return peer;
    }),
  });
  reportRatio('a start from a plain list, against rbldnsd', times.list, times.rbldnsd, { atMost: 2 }, 's');
  reportRatio(
    'a start from the snapshot, against rbldnsd',
    times.snapshot,
    times.rbldnsd,
    { atMost: 0.5 },
    's',
  );
}

export async function loading(stage: Stage, { listings, rounds, seconds }: Plan): Promise<void> {
  const [text, ids] = [plainList(listings), probesFor('ipv4', listings, 20_000).texts];
  const BLOCKLISTS = stage.file('list', '192.0.2.1');
  const service = await startService(stage, 'none', { BLOCKLISTS }, WITH_STALL_PROBE, BOTH_CORES);
  const pause = (): Promise<void> => sleep(1000 * seconds);
  /** Writes the file at once, so that this is no part of what is measured. */
  const prepareLoad = (): (() => Promise<unknown>) => {
    const draft = stage.file('draft', text);
    return () => {
      renameSync(draft, BLOCKLISTS);
      return service.process.read(new RegExp(`"entries":${listings},`));
    };
  };
  await underLoad(service, ids, pause);
  const emptyBytes = residentBytes(service);
  await prepareLoad()();
  await reportMemory('loading a list', service, emptyBytes, listings);

  const oneClient = async (work: () => Promise<unknown>): Promise<number> => {
    const wrk = stage.start(DRIVER_CORE, [
      'wrk',
      '-t1',
      '-c1',
      '-d1h',
      '-H',
      `X-Api-Key: ${KEY}`,
      `${service.url}/v1/gate?id=${ids[0]}`,
    ]);
    await wrk.interruptible();
    await work();
    wrk.child.kill('SIGINT');
    return Number((await wrk.read(/Requests\/sec: +([\d.]+)/))[1]);
  };
  const settled = (measure: () => Promise<number>) => (): Promise<number> => pause().then(measure);
  const figures = await interleaved(rounds, {
    quietP99: settled(async () => (await underLoad(service, ids, pause)).p99),
    busyP99: async () => (await underLoad(service, ids, prepareLoad())).p99,
    quietRate: settled(() => oneClient(pause)),
    busyRate: () => oneClient(prepareLoad()),
  });
  reportRatio(
    'p99 while a list loads, against quiet',
    figures.busyP99,
    figures.quietP99,
    { atMost: 1.5 },
    'ms',
  );
  reportRatio(
    "one client's rate while a list loads, against quiet",
    figures.busyRate,
    figures.quietRate,
    { atLeast: 0.6 },
    'a second',
  );
}

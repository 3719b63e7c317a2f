// The service through a sync and a reconcile.
import { setTimeout as sleep } from 'node:timers/promises';
import { probesFor } from './data.js';
import { figure, type Plan, report, reportRatio } from './report.js';
import { type BenchService, startLedger, startService } from './service.js';
import { BOTH_CORES, type Stage, until } from './stage.js';
import { reportMemory, residentBytes, underLoad, WITH_STALL_PROBE } from './watch.js';

export async function sync(stage: Stage, { listings, seconds }: Plan): Promise<void> {
  const ledger = await startLedger(stage);
  const ids = probesFor('ipv4', listings, 20_000).texts;
  const pause = (): Promise<void> => sleep(3000 * seconds);
  const start = (settings: Record<string, string>): Promise<BenchService> =>
    startService(stage, 'ipv4', { ...ledger.settings, ...settings }, WITH_STALL_PROBE, BOTH_CORES);
  const service = await start({ SYNC_INTERVAL: '2s' });
  await underLoad(service, ids, pause);
  const emptyBytes = residentBytes(service);

  await ledger.upload('ipv4', listings);
  const uploadedAt = Date.now();
  const syncing = await underLoad(service, ids, () =>
    until(async () => (await service.status()).listings.total === listings, 2000),
  );
  const syncSeconds = (Date.now() - uploadedAt) / 1000;
  await reportMemory('a sync', service, emptyBytes, listings);
  await pause();
  const quiet = await underLoad(service, ids, pause);
  await service.process.stop();

  const restarted = await start({});
  await underLoad(restarted, ids, pause);
  const afterRestart = residentBytes(restarted);
  report(
    'resident bytes a listing, after a restart',
    (afterRestart - emptyBytes) / listings,
    { atMost: 100 },
    ' B',
    `${figure(afterRestart / 2 ** 20)} MiB`,
  );
  await restarted.process.stop();

  const again = await start({ RECONCILE_INTERVAL: '1s' });
  const { reconciledAt } = (await again.status()).sync;
  await underLoad(again, ids, () => sleep(1000 * seconds));
  const reconciling = await underLoad(again, ids, () =>
    until(async () => (await again.status()).sync.reconciledAt !== reconciledAt, 2000),
  );
  report(
    'longest stall while syncing',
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
  reportRatio('p99 while syncing, against quiet', syncing.p99, quiet.p99, { atMost: 1.5 }, 'ms');
  reportRatio('p99 while reconciling, against quiet', reconciling.p99, quiet.p99, { atMost: 1.5 }, 'ms');
}

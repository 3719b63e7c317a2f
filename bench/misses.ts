// Clean calls, nearly all different, beside a ledger that is slow to ask.
import { setTimeout as sleep } from 'node:timers/promises';
import { probesFor } from './data.js';
import { interleaved, type Plan, reportRatio } from './report.js';
import { startService, syncedLedger } from './service.js';
import type { Stage } from './stage.js';
import { underLoad, WITH_STALL_PROBE } from './watch.js';

export async function misses(stage: Stage, { listings, rounds, seconds }: Plan): Promise<void> {
  const ledger = await syncedLedger(stage, 'ipv4', listings);
  await ledger.slowDown();
  const service = await startService(
    stage,
    'ipv4',
    { ...ledger.settings, FALLBACK: 'wait' },
    WITH_STALL_PROBE,
  );
  const { texts, expected } = probesFor('ipv4', listings, 200_000);
  const ids = texts.filter((_, index) => !expected[index] || index % 200 === 0);
  // A shorter p99 rests on too few calls, and the first round would leave the compiler cold.
  const duration = 3000 * seconds;
  const p99 = (mode: string) => async (): Promise<number> => {
    const unused = ids.splice(0, duration / 2).map((id) => `${id}&fallback=${mode}`);
    return (await underLoad(service, unused, () => sleep(duration))).p99;
  };
  const figures = await interleaved(rounds, { auto: p99('auto'), off: p99('off') });
  reportRatio(
    'p99 of distinct misses under auto, against off',
    figures.auto,
    figures.off,
    { atMost: 1.2 },
    'ms',
  );
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { isoTime } from '../listings/listing.js';
import { grouped } from '../runtime/grouped.js';
import { listen } from '../runtime/listen.js';
import { createLog } from '../runtime/log.js';
import { createRuntime } from '../runtime/runtime.js';
import { type Circumstances, createService, type Service } from '../service.js';
import type { Config } from '../settings/config.js';
import { type Environment, readServiceConfig } from '../settings/environment.js';
import { showProgress, stopSignal } from './terminal.js';

/** The ledger does not say how many rows it has, so the bar goes by the age of the oldest usual report. */
const USUAL_DEPTH = 90 * 86_400;

export function serve(environment: Environment): Promise<void> {
  return runUntilStopped(readServiceConfig(environment), { doubts: environment.doubts });
}

interface Run extends Circumstances {
  onStart?(service: Service, url: string): Promise<void>;
}

export async function runUntilStopped(config: Config, run: Run): Promise<void> {
  const stopped = stopSignal();
  const log = createLog(config.LOG_LEVEL);
  const opening = createService(config, createRuntime(log), run);
  process.on('SIGHUP', () => {
    // Where the signal means a closed terminal, this write fails and ends the process.
    log.warn('SIGHUP: reading the files again');
    void opening.then((service) => service.reload()).catch(() => undefined);
  });
  const service = await opening;
  const progress = setInterval(() => reportProgress(service, log), process.stderr.isTTY ? 200 : 5000);
  try {
    const listener = await listen(service.app.fetch, config.HOST, config.PORT, service.front);
    service.start();
    log.info({ url: listener.url }, `listening on ${listener.url}`);
    await run.onStart?.(service, listener.url);
    await stopped;

    log.info('stopping');
    service.drain();
    listener.drain();
    await sleep(config.DRAIN_DELAY);
    await listener.close();
  } finally {
    clearInterval(progress);
    await service.close();
  }
}

function reportProgress(service: Service, log: Logger): void {
  const progress = service.ledger?.progress;
  if (!progress) return;
  const { listings, reached, startedFrom } = progress;
  const text = `reading the ledger: ${grouped(listings)} listings${reached ? `, back to ${isoTime(reached).slice(0, 10)}` : ''}`;
  if (process.stderr.isTTY) showProgress(text, ((startedFrom ?? 0) - (reached ?? 0)) / USUAL_DEPTH);
  else log.info({ listings }, text);
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Hono } from 'hono';
import type { Status } from '../api/answers.js';
import { createLog } from '../runtime/log.js';
import { createRuntime } from '../runtime/runtime.js';
import { createService } from '../service.js';
import { readConfig, type Settings } from '../settings/config.js';
import { misspeltNames } from '../settings/misspelt.js';
import { type Client, LookupError, lookupsOver } from './client.js';
import { lookUpAll, screenCall } from './in-process.js';

export interface EmbeddedService extends Client {
  /** Every route, to mount in a Hono app or to hand to a server. */
  readonly app: Hono;
  /** Resolves once an index is in place, and rejects if the service is closed first. */
  ready(): Promise<void>;
  status(): Promise<Status>;
  /** Stops the sync, saves the snapshot and lets go of Redis. */
  close(): Promise<void>;
}

/** Runs the service in this process, with no port of its own. Settings go by their usual names, as text. */
export async function startService(settings: Settings): Promise<EmbeddedService> {
  const config = readConfig(settings);
  const runtime = { ...createRuntime(createLog(config.LOG_LEVEL, process.stderr)), isEmbedded: true };
  const service = await createService(config, runtime, { doubts: misspeltNames(settings) });
  let closing: Promise<void> | undefined;
  service.start();
  return {
    ...lookupsOver((ids, options) => lookUpAll(service.parts, ids, options)),
    screen: (call, options) => screenCall(service.parts, { ...call, ...options }),
    app: service.app,
    status: service.status,
    async ready() {
      while (!service.lookup.catalog.isReady) {
        if (closing) throw new LookupError('not_ready', 'the service was closed before it was ready');
        await sleep(10);
      }
    },
    close() {
      closing ??= service.close();
      return closing;
    },
  };
}

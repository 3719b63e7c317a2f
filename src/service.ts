import type { Hono } from 'hono';
import type { Status } from './api/answers.js';
import { readStatus } from './api/status.js';
import { createApp } from './http/app.js';
import { AuditLog } from './http/audit.js';
import { Metrics } from './http/metrics.js';
import { Ledger } from './ledger/index.js';
import { LocalLists } from './lists/local-lists.js';
import { Catalog } from './lookup/catalog.js';
import { ListingCounter } from './lookup/counts.js';
import { Feeds } from './lookup/feeds/feeds.js';
import { Lookup } from './lookup/lookup.js';
import { Policy } from './lookup/policy.js';
import type { Runtime } from './runtime/runtime.js';
import { packageVersion } from './runtime/version.js';
import { type Config, requireSource } from './settings/config.js';

export interface Service {
  readonly app: Hono;
  readonly lookup: Lookup;
  readonly ledger: Ledger | undefined;
  status(): Promise<Status>;
  /** Starts the sync and the watch on the local lists. */
  start(): void;
  /** Makes `/readyz` fail, while lookups go on. */
  drain(): void;
  close(): Promise<void>;
}

/** Makes the parts and joins them. Resolves with the lists and the snapshot loaded. A demo has `examples`, and no snapshot. */
export async function createService(
  config: Config,
  runtime: Runtime,
  examples?: Status['examples'],
): Promise<Service> {
  requireSource(config);
  const lists = await LocalLists.open(config, runtime);
  const policy = new Policy(config);
  const audit = config.AUDIT_LOG === undefined ? undefined : new AuditLog(config.AUDIT_LOG, policy, runtime);
  const ledger =
    config.FIB_URL === undefined ? undefined : await Ledger.open(config.FIB_URL, config, runtime, !examples);
  const sources = [lists, ...(ledger ? [ledger] : [])];

  const catalog = new Catalog(sources);
  const lookup = new Lookup(catalog, policy, config, runtime);
  const [about, counter] = [{ version: packageVersion(), examples }, new ListingCounter(policy)];
  const status = (): Promise<Status> => readStatus(about, ledger, lists, counter, runtime.now());
  let isDraining = false;
  const app = createApp({
    apiKeys: config.API_KEYS,
    log: runtime.log,
    lookup,
    feeds: new Feeds(catalog, policy, runtime),
    metrics: new Metrics(status, () => ledger?.failures ?? { sync: 0, redis: 0 }),
    audit,
    status,
    isDraining: () => isDraining,
  });

  return {
    app,
    lookup,
    ledger,
    status,
    start: () => {
      for (const source of sources) source.start();
    },
    drain: () => {
      isDraining = true;
    },
    close: async () => {
      for (const source of sources) await source.close();
      await audit?.close();
    },
  };
}

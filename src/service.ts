import type { Hono } from 'hono';
import type { Status } from './api/answers.js';
import { readStatus } from './api/status.js';
import { createApp } from './http/app.js';
import { AuditLog } from './http/audit.js';
import { Metrics } from './http/metrics.js';
import { LedgerSide } from './ledger/ledger.js';
import { LocalLists } from './lists/local-lists.js';
import { Catalog } from './lookup/catalog.js';
import { Census } from './lookup/counts.js';
import { Feeds } from './lookup/feeds/feeds.js';
import { Lookup } from './lookup/lookup.js';
import { Policy } from './lookup/policy.js';
import type { Runtime } from './runtime/runtime.js';
import { packageVersion } from './runtime/version.js';
import { type Config, requireSource } from './settings/config.js';

export interface Service {
  readonly app: Hono;
  readonly lookup: Lookup;
  readonly side: LedgerSide | undefined;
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
  const side =
    config.FIB_URL === undefined ? undefined : new LedgerSide(config.FIB_URL, config, runtime, !examples);
  await side?.restore();

  const catalog = new Catalog(lists, side, config);
  const lookup = new Lookup(catalog, policy, side?.fallback, config, runtime);
  const statusParts = {
    config,
    catalog,
    census: new Census(policy),
    side,
    runtime,
    version: packageVersion(),
    examples,
  };
  const status = (): Promise<Status> => readStatus(statusParts);
  let isDraining = false;
  const app = createApp({
    config,
    runtime,
    lookup,
    feeds: new Feeds(catalog, policy, runtime),
    metrics: new Metrics(status, () => ({
      sync: side?.loop.failures ?? 0,
      redis: side?.redis?.failures ?? 0,
    })),
    audit,
    status,
    isDraining: () => isDraining,
  });

  return {
    app,
    lookup,
    side,
    status,
    start: () => {
      lists.watch();
      side?.start();
    },
    drain: () => {
      isDraining = true;
    },
    close: async () => {
      lists.close();
      await side?.close();
      await audit?.close();
    },
  };
}

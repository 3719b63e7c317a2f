import type { Hono } from 'hono';
import type { Status } from './api/answers.js';
import { NO_RECORDS, readStatus } from './api/status.js';
import { createApp } from './http/app.js';
import { AuditLog } from './http/audit.js';
import { createFront } from './http/front.js';
import { Keys } from './http/keys.js';
import { Metrics } from './http/metrics.js';
import type { AppParts } from './http/route.js';
import { Ledger } from './ledger/index.js';
import { LocalLists } from './lists/local-lists.js';
import { listSpecs } from './lists/spec.js';
import { Catalog } from './lookup/catalog.js';
import { ListingCounter } from './lookup/counts.js';
import { Feeds } from './lookup/feeds/feeds.js';
import { Grading } from './lookup/grading.js';
import { Lookup } from './lookup/lookup.js';
import { doubtsAboutCopy } from './records/override-copy.js';
import { Records } from './records/records.js';
import { UserError } from './runtime/errors.js';
import type { Runtime } from './runtime/runtime.js';
import type { Front } from './runtime/servers/server.js';
import { packageVersion } from './runtime/version.js';
import { Policies } from './screening/policies.js';
import { type Config, keepsRecords, requireSource } from './settings/config.js';
import { RulesFile } from './settings/rules/rules-file.js';
import type { Rules } from './settings/rules/schema.js';

export interface Service {
  readonly app: Hono;
  readonly front: Front;
  readonly parts: AppParts;
  readonly lookup: Lookup;
  readonly ledger: Ledger | undefined;
  status(): Promise<Status>;
  /** Starts the sync and the watch on the files. */
  start(): void;
  /** Reads the files again, changed or not. */
  reload(): void;
  /** Makes `/readyz` fail, while lookups go on. */
  drain(): void;
  close(): Promise<void>;
}

export interface Circumstances {
  /** Only a demo has these, and it keeps no snapshot. */
  readonly examples?: Status['examples'];
  /** About the settings. */
  readonly doubts?: readonly string[];
}

/** Makes the parts and joins them. Resolves with the lists and the snapshot loaded. */
export async function createService(
  config: Config,
  runtime: Runtime,
  { examples, doubts: aboutSettings = [] }: Circumstances = {},
): Promise<Service> {
  const directory = examples ? undefined : config.DATA_DIR;
  const aboutCopy = directory && !keepsRecords(config) ? await doubtsAboutCopy(directory, runtime.now()) : [];
  const doubts = [...aboutSettings, ...aboutCopy];
  for (const doubt of doubts) runtime.log.warn(doubt);
  requireSource(config);
  const lists = new LocalLists({ directory, variables: config.variables, runtime });
  const keys = new Keys(config, runtime.log);
  const policies = new Policies((key) => keys.isAdmin(key));
  const useRules = async (rules: Rules): Promise<void> => {
    const specs = listSpecs(config, rules);
    if (!config.FIB_URL && !specs.some(({ action }) => action === 'block'))
      throw new UserError(
        'nothing to look up in: RULES_FILE has no blocklist, and neither FIB_URL nor BLOCKLISTS is set',
      );
    await lists.use(specs);
    policies.use(rules);
  };
  const rulesFile = await RulesFile.open(config, () => keys.names, useRules, runtime.log);
  const grading = new Grading(config);
  const audit = config.AUDIT_LOG === undefined ? undefined : new AuditLog(config.AUDIT_LOG, grading, runtime);
  const ledger =
    config.FIB_URL === undefined ? undefined : await Ledger.open(config.FIB_URL, config, runtime, !examples);
  const sources = [lists, ...(ledger ? [ledger] : [])];

  const records = keepsRecords(config) ? new Records(config, directory, grading, runtime) : undefined;
  await records?.overrides.open();

  const catalog = new Catalog([...(records ? [records.overrides] : []), ...sources]);
  const lookup = new Lookup(catalog, grading, config, runtime);
  const [version, counter] = [packageVersion(), new ListingCounter(grading)];
  const status = (): Promise<Status> => {
    const unknown = policies.boundKeys.filter((name) => !keys.names.includes(name));
    const strays = unknown.map((name) => `a policy names the key ${name}, which no longer exists`);
    const unlisted = policies.all.flatMap(({ name, terms }) =>
      catalog
        .unlistedAmong(terms.fraudType)
        .map((type) => `the policy ${name} counts the fraud type ${type}, which no listing has`),
    );
    const warnings = [
      ...doubts,
      ...strays,
      ...unlisted,
      ...keys.errors.values(),
      rulesFile.error ?? [],
      records?.warnings ?? [],
    ].flat();
    return readStatus(
      { version, examples, warnings, records: records?.report() ?? NO_RECORDS },
      ledger,
      lists,
      counter,
      runtime.now(),
    );
  };
  const watches = [...keys.watches, rulesFile.watch ?? []].flat();
  let isDraining = false;
  const parts: AppParts = {
    keys,
    policies,
    now: runtime.now,
    log: runtime.log,
    lookup,
    feeds: new Feeds(catalog, grading, runtime),
    metrics: new Metrics(status, () => ledger?.failures ?? { sync: 0, redis: 0 }),
    audit,
    records,
    isDemo: examples !== undefined,
    status,
    isDraining: () => isDraining,
  };

  return {
    app: createApp(parts),
    front: createFront(parts),
    parts,
    lookup,
    ledger,
    status,
    start: () => {
      for (const source of sources) source.start();
      for (const watch of watches) watch.start();
      records?.start();
    },
    reload: () => {
      for (const each of [lists, ...watches]) each.reload();
    },
    drain: () => {
      isDraining = true;
    },
    close: async () => {
      isDraining = true;
      for (const watch of watches) watch.close();
      for (const source of sources) await source.close();
      await records?.close();
      await audit?.close();
    },
  };
}

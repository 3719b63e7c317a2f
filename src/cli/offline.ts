import { readSnapshot, snapshotPath } from '../ledger/store/snapshot-file.js';
import { lookUpAll } from '../library/in-process.js';
import { LocalLists } from '../lists/local-lists.js';
import { Catalog } from '../lookup/catalog.js';
import { Feeds } from '../lookup/feeds/feeds.js';
import { Lookup } from '../lookup/lookup.js';
import { Policy } from '../lookup/policy.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { createLog } from '../runtime/log.js';
import { secondsOf } from '../runtime/runtime.js';
import { readConfig, type Settings } from '../settings/config.js';
import type { Source } from './online.js';
import { print } from './terminal.js';

/** Reads the snapshot and the local lists. It changes no file and needs no credentials. */
export async function openOffline(settings: Settings): Promise<Source> {
  const config = readConfig(
    Object.fromEntries(Object.entries(settings).filter(([name]) => !/^(FIB|REDIS)_/.test(name))),
  );
  const ledger = settings.FIB_URL
    ? readConfig({ FIB_URL: settings.FIB_URL, FIB_TOKEN: 'unused' }).FIB_URL
    : undefined;
  const runtime = { now: Date.now, log: createLog('warn', process.stderr) };
  const path = snapshotPath(config.DATA_DIR);

  const saved = await readSnapshot(config.DATA_DIR, ledger, secondsOf(runtime)).catch((error: unknown) => {
    throw new UserError(`${path} cannot be used: ${messageOf(error)}`);
  });
  const edition =
    saved && (saved.edition.state.lastSuccessAt || saved.edition.table.segments.length > 0)
      ? saved.edition
      : undefined;
  if (!edition && (ledger || config.BLOCKLISTS.length === 0)) {
    throw new UserError(
      `no listings at ${path}: let \`fraud-lookup serve\` sync first, or set DATA_DIR or BLOCKLISTS`,
    );
  }

  const source = edition && {
    holdings: { current: edition },
    scope: { signature: edition.state.scope ?? '' },
    isRestored: true,
  };
  const catalog = new Catalog(await LocalLists.open(config, runtime), source, config);
  if (catalog.isStale(runtime.now()) || !catalog.isComplete)
    runtime.log.warn(`${path} is stale or incomplete`);
  const policy = new Policy(config);
  const lookup = new Lookup(catalog, policy, undefined, config, runtime);
  return {
    lookupMany: (ids, options = {}) => lookUpAll(lookup, ids, options),
    printFeed: async (feed) => {
      for await (const text of new Feeds(catalog, policy, runtime).open(feed).text()) await print(text);
    },
  };
}

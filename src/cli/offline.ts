import { tryCalls } from '../api/describe-screening.js';
import { screenParameters } from '../api/requests.js';
import { openSaved, snapshotPath } from '../ledger/index.js';
import { lookUpAll, readTerms } from '../library/in-process.js';
import { LocalLists } from '../lists/local-lists.js';
import { listSpecs } from '../lists/spec.js';
import { Catalog } from '../lookup/catalog.js';
import { Feeds } from '../lookup/feeds/feeds.js';
import { Grading } from '../lookup/grading.js';
import { Lookup } from '../lookup/lookup.js';
import { readCopy, tablesOf } from '../records/override-copy.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { createLog } from '../runtime/log.js';
import { paced } from '../runtime/pacing.js';
import { createRuntime } from '../runtime/runtime.js';
import { feedTermsOf, Policies } from '../screening/policies.js';
import { readConfig, type Settings, withoutLedgerAndRedis } from '../settings/config.js';
import { readRules } from '../settings/rules/read.js';
import type { Backend } from './backend.js';
import { print } from './terminal.js';

/** Reads the snapshot and the local lists. It changes no file and needs no credentials. */
export async function openOffline(settings: Settings): Promise<Backend> {
  const config = readConfig(withoutLedgerAndRedis(settings));
  const url = settings.FIB_URL
    ? readConfig({ FIB_URL: settings.FIB_URL, FIB_TOKEN: 'unused' }).FIB_URL
    : undefined;
  const runtime = createRuntime(createLog('warn', process.stderr));
  const path = snapshotPath(config.DATA_DIR);

  const saved = await openSaved(url, config, runtime);
  const rules = await readRules(config);
  const [specs, policies] = [listSpecs(config, rules), new Policies().use(rules)];
  if (!saved && (url || !specs.some(({ action }) => action === 'block'))) {
    throw new UserError(
      `no listings at ${path}: let \`fraud-lookup serve\` sync first, or set DATA_DIR or BLOCKLISTS`,
    );
  }
  const lists = await new LocalLists({
    directory: config.DATA_DIR,
    variables: config.variables,
    runtime,
  }).use(specs);
  if (lists.isDegraded())
    runtime.log.warn('a list has never been fetched: let `fraud-lookup serve` do that first');
  const overrides = await readCopy(config.DATA_DIR).catch((error: unknown) => {
    throw new UserError(`the saved copy of the overrides cannot be read: ${messageOf(error)}`);
  });
  const overridden = { ...(await tablesOf(overrides ?? [])), isReady: true, isDegraded: () => false };
  const catalog = new Catalog([lists, overridden, ...(saved ? [saved] : [])]);
  const grading = new Grading(config);
  const lookup = new Lookup(catalog, grading, config, runtime);
  return {
    lookupMany: (ids, options = {}) => lookUpAll({ lookup, policies }, ids, options),
    tryCalls: async (calls, options) => {
      const { policy, terms } = readTerms(screenParameters, options, policies);
      return paced(tryCalls(lookup, calls, policy, terms));
    },
    printFeed: async ({ policy, ...asked }) => {
      const feed = new Feeds(catalog, grading, runtime).open({
        ...feedTermsOf(policies.named(policy)),
        ...asked,
      });
      for await (const text of feed.text()) await print(text);
      return {
        isDegraded: feed.isDegraded,
        unlistedTypes: catalog.unlistedAmong(asked.fraudType).join(', '),
      };
    },
  };
}

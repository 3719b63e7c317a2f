import type { Runtime } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import type { LedgerClient } from '../client/client.js';
import type { Holdings } from '../store/ledger-copy.js';
import type { Meter } from '../tokens/meter.js';
import type { Scope } from './filters.js';

export interface SyncParts {
  readonly config: Config;
  readonly ledger: LedgerClient;
  readonly meter: Meter;
  readonly holdings: Holdings;
  readonly scope: Scope;
  readonly runtime: Runtime;
}

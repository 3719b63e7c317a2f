import type { Config } from '../config.js';
import type { LedgerClient } from '../ledger/client.js';
import type { Runtime } from '../runtime.js';
import type { Holdings } from '../store/holdings.js';
import type { Meter } from '../tokens/meter.js';
import type { Scope } from './scope.js';

export interface SyncParts {
  readonly config: Config;
  readonly ledger: LedgerClient;
  readonly meter: Meter;
  readonly holdings: Holdings;
  readonly scope: Scope;
  readonly runtime: Runtime;
}

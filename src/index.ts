// Everything that the package exports. Each name here is a promise to users.

import type { EmbeddedService } from './library/embed.js';
import type { Settings } from './settings/config.js';

export type { LookupResult, Match, ScreenResult, Status, UnreadableResult } from './api/answers.js';
export type { DecisionPage, KeptDecision, Override, OverridePage } from './api/records.js';
export {
  type Call,
  type Client,
  type ClientOptions,
  createClient,
  LookupError,
  type LookupOptions,
  type ScreenOptions,
} from './library/client.js';
export type { DecisionFilters, NewOverride, RecordsClient } from './library/records-client.js';
export type { EmbeddedService };

/** Runs the service in this process. Its code is loaded only now, so that a user of the client never pays for it. */
export async function startService(settings: Settings): Promise<EmbeddedService> {
  return (await import('./library/embed.js')).startService(settings);
}

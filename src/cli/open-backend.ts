import type { Settings } from '../settings/config.js';
import type { Backend, BackendOptions } from './backend.js';
import { openOnline } from './online.js';

/** The index's code is loaded only where it is used. */
export async function openBackend(options: BackendOptions, settings: Settings): Promise<Backend> {
  return options.offline
    ? (await import('./offline.js')).openOffline(settings)
    : openOnline(options, settings);
}

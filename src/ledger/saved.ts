import type { Source } from '../listings/source.js';
import { messageOf, UserError } from '../runtime/errors.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import { CopySource } from './store/copy-source.js';
import { readSnapshot, snapshotPath } from './store/snapshot-file.js';

/** The snapshot as a source, if it holds anything. With no `url`, that of any ledger will do. It changes no file. */
export async function openSaved(
  url: string | undefined,
  { DATA_DIR, STALE_AFTER }: Pick<Config, 'DATA_DIR' | 'STALE_AFTER'>,
  runtime: Runtime,
): Promise<Source | undefined> {
  const saved = await readSnapshot(DATA_DIR, url, runtime).catch((error: unknown) => {
    throw new UserError(`${snapshotPath(DATA_DIR)} cannot be used: ${messageOf(error)}`);
  });
  if (!saved) return undefined;
  const { state, table } = saved.version;
  const source = new CopySource({ current: saved.version }, state.scope ?? '', STALE_AFTER, runtime.steady);
  source.isRestored = table.segments.length > 0;
  return source.isReady ? source : undefined;
}

import { readFile, stat } from 'node:fs/promises';
import { Segment } from '../listings/segment.js';
import { Table } from '../listings/table.js';
import { UserError } from '../runtime/errors.js';
import { versionOf } from '../runtime/file-watch.js';
import { collectSoon, IS_ADDRESS_SPACE_LIMITED } from '../runtime/memory.js';
import { Turns } from '../runtime/pacing.js';
import { type Runtime, secondsOf } from '../runtime/runtime.js';
import { Thread, ThreadLost } from '../runtime/thread.js';
import { type LoadedList, loadList } from './load-list.js';
import type { ListSpec } from './spec.js';
import { isGzip } from './unpack.js';
import type { ListJobs } from './worker.js';

/** A smaller list is read in less time than a thread takes to start. */
const LEAST_BYTES = 2 ** 18;
const USUAL_COMPRESSION = 8;

/** One at a time, so that their peaks of memory do not add up. */
const turns = new Turns();

/** Loads a file, or a download. A large one gets a thread, which ends with the job or at `signal`. */
export async function loadApart(
  given: string | Buffer,
  spec: ListSpec,
  runtime: Runtime,
  signal?: AbortSignal,
): Promise<LoadedList> {
  const now = secondsOf(runtime);
  const content =
    typeof given === 'string' && (await stat(given)).size < LEAST_BYTES ? await readFile(given) : given;
  if (typeof content !== 'string' && content.length * (isGzip(content) ? USUAL_COMPRESSION : 1) < LEAST_BYTES)
    return loadList(content, spec, now);
  const job = typeof content === 'string' ? { path: content, version: await versionOf(content) } : content;
  return turns.take(async () => {
    signal?.throwIfAborted();
    const thread = new Thread<ListJobs>(new URL('worker.js', import.meta.url), {
      resourceLimits: { maxYoungGenerationSizeMb: 24 },
    });
    const end = (): Promise<void> => thread.end();
    signal?.addEventListener('abort', end);
    try {
      if (IS_ADDRESS_SPACE_LIMITED) throw new ThreadLost('address space is limited', false);
      const { url: _, ...reading } = spec;
      const { parcels, ...facts } = await thread.run('load', [job, reading, now]);
      return { ...facts, table: Table.of(parcels.map(Segment.from)) };
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof ThreadLost)) throw error;
      // What ended the thread could end the service.
      if (error.hadStarted) throw new UserError(`the thread that read it has ended: ${error.message}`);
      runtime.log.warn(`a list is read on the serving thread, since no other starts: ${error.message}`);
      return loadList(typeof content === 'string' ? await readFile(content) : content, spec, now);
    } finally {
      signal?.removeEventListener('abort', end);
      await end();
      collectSoon();
    }
  });
}

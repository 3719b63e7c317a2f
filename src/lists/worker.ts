// The thread in which a large list is read, parsed, sorted and merged.
import { readSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { buffersOf, type Parcel } from '../listings/segment.js';
import { neverPause } from '../runtime/pacing.js';
import { giveWayToServing, serveJobs } from '../runtime/thread.js';
import { type ListFacts, type LoadedList, loadList, type Reading } from './load-list.js';
import { isGzip, textIn } from './unpack.js';

export type ListJobs = { load: typeof load };

/** `content` is a path, or a download. */
async function load(
  content: string | Uint8Array,
  reading: Reading,
  now: number,
): Promise<ListFacts & { parcels: Parcel[] }> {
  const { table, ...facts } =
    typeof content === 'string'
      ? ((await streamed(content, reading, now)) ?? (await loadList(await readFile(content), reading, now)))
      : await loadList(Buffer.from(content.buffer, content.byteOffset, content.length), reading, now);
  return { ...facts, parcels: table.segments.map(({ parcel }) => parcel) };
}

/** Gives `undefined` for a file that must be read at once: a gzip, or one that was written to meanwhile. */
async function streamed(path: string, reading: Reading, now: number): Promise<LoadedList | undefined> {
  const file = await open(path);
  try {
    const before = await file.stat();
    const bytesAt = (start: number, length: number): Buffer => {
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, before.size - start)));
      return bytes.subarray(0, readSync(file.fd, bytes, 0, bytes.length, start));
    };
    if (isGzip(bytesAt(0, 2))) return undefined;
    const loaded = await loadList(textIn(bytesAt), reading, now);
    const after = await file.stat();
    return after.mtimeMs === before.mtimeMs && after.size === before.size ? loaded : undefined;
  } finally {
    await file.close();
  }
}

giveWayToServing();
neverPause();
serveJobs({ load }, ({ parcels }) => buffersOf(parcels));

// The thread in which a large list is read, parsed, sorted and merged.
import { readSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { buffersOf, type Parcel } from '../listings/segment.js';
import { restOf, versionOf } from '../runtime/file-watch.js';
import { neverPause } from '../runtime/pacing.js';
import { giveWayToServing, serveJobs } from '../runtime/thread.js';
import { type ListFacts, type LoadedList, loadList, type Reading } from './load-list.js';
import { isGzip, textIn } from './unpack.js';

export type ListJobs = { load: typeof load };

interface File {
  readonly path: string;
  /** When it was last seen at rest. */
  readonly version: string;
}

async function load(
  content: File | Uint8Array,
  reading: Reading,
  now: number,
): Promise<ListFacts & { parcels: Parcel[] }> {
  const { table, ...facts } =
    'path' in content
      ? await loadFile(content, reading, now)
      : await loadList(Buffer.from(content.buffer, content.byteOffset, content.length), reading, now);
  return { ...facts, parcels: table.segments.map(({ parcel }) => parcel) };
}

/** A file that is written to meanwhile may be half done. It is read again at once, when it rests. */
async function loadFile({ path, version }: File, reading: Reading, now: number): Promise<LoadedList> {
  const loading = streamed(path, reading, now);
  // A failure, too, may come from half a file.
  await Promise.allSettled([loading]);
  if (version === (await versionOf(path))) return loading;
  await restOf(path);
  return loadList(await readFile(path), reading, now);
}

async function streamed(path: string, reading: Reading, now: number): Promise<LoadedList> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const bytesAt = (start: number, length: number): Buffer => {
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - start)));
      return bytes.subarray(0, readSync(file.fd, bytes, 0, bytes.length, start));
    };
    return await loadList(isGzip(bytesAt(0, 2)) ? await file.readFile() : textIn(bytesAt), reading, now);
  } finally {
    await file.close();
  }
}

giveWayToServing();
neverPause();
serveJobs({ load }, ({ parcels }) => buffersOf(parcels));

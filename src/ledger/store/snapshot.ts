import { randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../runtime/errors.js';
import { Turns } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Spend } from '../tokens/budget.js';
import { byteCount, encodeFrame } from './frame.js';
import type { Mirror, Need } from './ledger-copy.js';
import {
  encodeHeader,
  HEADER_BYTES,
  readSnapshot,
  type Saved,
  snapshotPath,
  UnusableSnapshot,
} from './snapshot-file.js';
import { Backlog, type Change } from './version.js';

const RETRY_AFTER = 5000;
const DRAFT = /^snapshot\.bin\.[\w-]+\.draft$/;

/**
 * Keeps the snapshot file in step with our copy of the ledger: changes are appended, and now and then the file is
 * replaced whole. It appends only to a file that it made, so two processes on one folder cannot mix their writes.
 */
export class Snapshot implements Mirror {
  /** Why the last save failed, until one succeeds. */
  error: string | null = null;
  savedAt: number | null = null;
  /** What happened to a snapshot that could not be used. */
  setAside: string | null = null;
  private open: { file: FileHandle; length: number; revision: string } | undefined;
  private retryAt = 0;
  private waitingSpend: Promise<void> | undefined;
  private readonly backlog = new Backlog();
  private readonly turns = new Turns();
  private readonly path: string;

  constructor(
    private readonly directory: string,
    private readonly ledger: string,
    private readonly spend: () => Spend,
    private readonly runtime: Runtime,
  ) {
    this.path = snapshotPath(directory);
  }

  /** What was saved, if it can be served. A file that cannot be is kept under another name. */
  async load(): Promise<Saved | undefined> {
    try {
      return await readSnapshot(this.directory, this.ledger, this.runtime);
    } catch (error) {
      const flaw = error instanceof UnusableSnapshot ? error.flaw : 'unreadable';
      const aside = `${this.path}.${flaw}-${this.runtime.now()}`;
      const refusal = `the snapshot is not served, because ${messageOf(error)}`;
      try {
        await rename(this.path, aside);
        this.setAside = `${refusal}. It is kept as ${aside}`;
      } catch (cause) {
        this.retryAt = Infinity;
        this.error = `nothing is saved, so as not to overwrite it: ${messageOf(cause)}`;
        this.setAside = `${refusal}; ${this.error}`;
      }
      this.runtime.log.error(this.setAside);
      return undefined;
    }
  }

  needs(revision: string, parent: string | null, isQuiet: boolean): Need {
    if (this.runtime.steady() < this.retryAt) return 'nothing';
    if (!this.open || this.backlog.isLong(isQuiet)) return 'whole';
    if (this.open.revision === revision) return 'nothing';
    return this.open.revision === parent ? 'change' : 'whole';
  }

  write(change: Change): Promise<void> {
    return this.attempt(() => (change.parent === null ? this.replace(change) : this.append(change)));
  }

  /** Callers that wait for the same turn share one write. */
  saveSpend(): Promise<void> {
    this.waitingSpend ??= this.attempt(() => {
      this.waitingSpend = undefined;
      return this.append();
    });
    return this.waitingSpend;
  }

  close(): Promise<void> {
    return this.turns.take(() => this.closeFile());
  }

  private attempt(save: () => Promise<void>): Promise<void> {
    return this.turns.take(async () => {
      try {
        await save();
      } catch (error) {
        const message = `the snapshot cannot be saved, and lookups go on: ${messageOf(error)}`;
        if (this.error === null) this.runtime.log.error(message);
        this.error = message;
        this.retryAt = this.runtime.steady() + RETRY_AFTER;
        await this.closeFile();
      }
    });
  }

  private async append(change?: Change): Promise<void> {
    if (!this.open) return;
    const { file, length, revision } = this.open;
    if ((await file.stat()).nlink === 0)
      throw new Error('the file was removed, or another process uses DATA_DIR');
    const bytes = await writeAt(file, length, await encodeFrame({ spend: this.spend(), change }));
    await writeAt(file, 0, [encodeHeader(length + bytes)]);
    this.open = { file, length: length + bytes, revision: change?.revision ?? revision };
    this.backlog.note(bytes, false);
    this.savedAt = this.runtime.now();
  }

  private async replace(change: Change): Promise<void> {
    await this.closeFile();
    await mkdir(this.directory, { recursive: true });
    for (const name of await readdir(this.directory)) {
      if (DRAFT.test(name)) await rm(join(this.directory, name), { force: true });
    }
    const frame = await encodeFrame({ ledger: this.ledger, spend: this.spend(), change });
    const length = HEADER_BYTES + byteCount(frame);
    const draft = `${this.path}.${randomUUID()}.draft`;
    this.open = { file: await open(draft, 'wx', 0o600), length, revision: change.revision };
    try {
      await writeAt(this.open.file, 0, [encodeHeader(length), ...frame]);
      await rename(draft, this.path);
    } finally {
      await rm(draft, { force: true });
    }
    // The rename survives a power cut only once the folder is on disk too.
    const folder = await open(this.directory);
    await folder.sync().finally(() => folder.close());

    if (this.error !== null) this.runtime.log.info('the snapshot is saved again');
    this.error = null;
    this.backlog.note(length, true);
    this.savedAt = this.runtime.now();
  }

  private async closeFile(): Promise<void> {
    const file = this.open?.file;
    this.open = undefined;
    await file?.close().catch(() => undefined);
  }
}

/** Resolves, with the number of bytes, once they are on disk. */
async function writeAt(file: FileHandle, position: number, parts: Uint8Array[]): Promise<number> {
  const { bytesWritten } = await file.writev(parts, position);
  if (bytesWritten < byteCount(parts)) throw new Error('the disk is full');
  await file.datasync();
  return bytesWritten;
}

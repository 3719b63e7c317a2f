import { stat } from 'node:fs/promises';
import type { LiveSource } from '../listings/source.js';
import { Table } from '../listings/table.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { isoOrNull, type Runtime, secondsOf } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import { type LoadedList, listName, loadList } from './load-list.js';

const CHECK_EVERY = 400;
const MOST_RESTLESS_CHECKS = 8;
const MOST_PROBLEMS_SHOWN = 20;
const MOST_PROBLEMS_LOGGED = 1000;

export interface ListFile extends LoadedList {
  readonly path: string;
  readonly name: string;
  readonly role: 'block' | 'allow';
  readonly problems: readonly { line: number; cause: string }[];
  readonly loadedAt: number | null;
  /** Why the last good content is served, and not what is on disk. */
  readonly error: string | null;
}

interface ListsReport {
  readonly lists: (Pick<ListFile, 'name' | 'role' | 'entries' | 'skipped' | 'error'> & {
    problems: { line: number; cause: string }[];
    loadedAt: string | null;
  })[];
}

type ListSettings = Pick<Config, 'BLOCKLISTS' | 'ALLOWLISTS' | 'DEFAULT_REGION'>;

/** The operator's blocklists and allowlists, kept in step with their files. */
export class LocalLists implements LiveSource<ListsReport> {
  readonly isReady = true;
  private readonly files: ListFile[];
  blockTables: readonly Table[] = [];
  allowTables: readonly Table[] = [];
  private readonly loadedVersions: string[] = [];
  private readonly timers: NodeJS.Timeout[] = [];

  private constructor(
    private readonly config: ListSettings,
    private readonly runtime: Runtime,
  ) {
    const unloaded = {
      table: Table.EMPTY,
      entries: 0,
      skipped: 0,
      problems: [],
      loadedAt: null,
      error: null,
    };
    this.files = (['block', 'allow'] as const).flatMap((role) =>
      config[role === 'block' ? 'BLOCKLISTS' : 'ALLOWLISTS'].map((path) => ({
        ...unloaded,
        path,
        name: listName(path),
        role,
      })),
    );
  }

  /** A file that cannot be read stops the start: there is no last good content to fall back on. */
  static async open(config: ListSettings, runtime: Runtime): Promise<LocalLists> {
    const lists = new LocalLists(config, runtime);
    for (const [index, { path, role }] of lists.files.entries()) {
      await lists.load(index, await versionOf(path)).catch((error: unknown) => {
        throw new UserError(`${role.toUpperCase()}LISTS: ${path} cannot be read: ${messageOf(error)}`);
      });
    }
    return lists;
  }

  /** Polls, because a watch on a file misses a rename or a swapped symlink. A big file holds up no other. */
  start(): void {
    for (const [index, { path }] of this.files.entries()) {
      let seen = '';
      let restlessChecks = 0;
      const check = async (): Promise<void> => {
        const previous = seen;
        seen = await versionOf(path);
        restlessChecks = seen === previous ? 0 : restlessChecks + 1;
        // A file that changed since the last look may be half written. One that never rests must load too.
        if (restlessChecks % MOST_RESTLESS_CHECKS === 0 && seen !== this.loadedVersions[index]) {
          await this.load(index, seen).catch((error: unknown) => this.keepLastGood(index, messageOf(error)));
        }
        this.timers[index]?.refresh();
      };
      this.timers[index] = setTimeout(check, CHECK_EVERY);
    }
  }

  /** A list that cannot be read any more keeps its last good content, which is all that there is. */
  isDegraded(): boolean {
    return false;
  }

  report(): ListsReport {
    const lists = this.files.map(({ name, role, entries, skipped, problems, loadedAt, error }) => ({
      name,
      role,
      entries,
      skipped,
      problems: [...problems],
      loadedAt: isoOrNull(loadedAt),
      error,
    }));
    return { lists };
  }

  close(): void {
    for (const timer of this.timers.splice(0)) clearTimeout(timer);
  }

  private async load(index: number, version: string): Promise<void> {
    const file = this.files[index] as ListFile;
    const { log } = this.runtime;
    const problems: { line: number; cause: string }[] = [];
    let logged = 0;
    this.loadedVersions[index] = version;
    const loaded = await loadList(
      file.path,
      this.config.DEFAULT_REGION,
      secondsOf(this.runtime),
      (line, cause) => {
        if (problems.length < MOST_PROBLEMS_SHOWN) problems.push({ line, cause });
        log[++logged > MOST_PROBLEMS_LOGGED ? 'debug' : 'warn'](`${file.path}:${line}: skipped: ${cause}`);
      },
    );
    if (loaded.entries === 0 && loaded.skipped > 0 && file.entries > 0)
      throw new Error('none of its lines can be read');

    this.files[index] = { ...file, ...loaded, problems, loadedAt: this.runtime.now(), error: null };
    this.blockTables = this.files.flatMap(({ role, table }) => (role === 'block' ? table : []));
    this.allowTables = this.files.flatMap(({ role, table }) => (role === 'allow' ? table : []));
    log.info(
      { file: file.path, entries: loaded.entries, skipped: loaded.skipped },
      `loaded the ${file.role}list`,
    );
    if (loaded.entries === 0 && file.entries > 0) log.warn(`${file.path} is now empty`);
  }

  private keepLastGood(index: number, error: string): void {
    const file = this.files[index] as ListFile;
    this.files[index] = { ...file, error };
    this.runtime.log.warn(`${file.path} cannot be read, so its last good content stays in use: ${error}`);
  }
}

function versionOf(path: string): Promise<string> {
  return stat(path).then(
    ({ dev, ino, size, mtimeMs, ctimeMs }) => [dev, ino, size, mtimeMs, ctimeMs].join(),
    messageOf,
  );
}

import type { LiveSource } from '../listings/source.js';
import { Table } from '../listings/table.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { FileWatch } from '../runtime/file-watch.js';
import { isoOrNull, type Runtime, secondsOf } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import { type LoadedList, listName, loadList } from './load-list.js';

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
  private readonly watches: FileWatch[] = [];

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
      const watch = new FileWatch(
        path,
        () => lists.load(index),
        (cause) => lists.keepLastGood(index, cause),
      );
      lists.watches.push(watch);
      await watch.loadFirst().catch((error: unknown) => {
        throw new UserError(`${role.toUpperCase()}LISTS: ${path} cannot be read: ${messageOf(error)}`);
      });
    }
    return lists;
  }

  start(): void {
    for (const watch of this.watches) watch.start();
  }

  reload(): void {
    for (const watch of this.watches) watch.reload();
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
    for (const watch of this.watches) watch.close();
  }

  private async load(index: number): Promise<void> {
    const file = this.files[index] as ListFile;
    const { log } = this.runtime;
    const problems: { line: number; cause: string }[] = [];
    let logged = 0;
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

import { ROLES, type Role } from '../identifier/identifier.js';
import type { LiveSource, Tables } from '../listings/source.js';
import type { Table } from '../listings/table.js';
import { Turns } from '../runtime/pacing.js';
import { List, type ListReport, type Surroundings } from './list.js';
import { reshelved, type Shelf } from './shelves.js';
import type { ListSpec } from './spec.js';

/** The operator's blocklists and allowlists, as one source. */
export class LocalLists implements LiveSource<{ lists: ListReport[] }> {
  readonly isReady = true;
  blockTables: readonly Table[] = [];
  allowTables: readonly Table[] = [];
  byRole: ReadonlyMap<Role, Tables> = new Map();
  private lists: readonly List[] = [];
  private lacksAList = false;
  private isStarted = false;
  private shelves: readonly Shelf[] = [];
  private readonly turns = new Turns();
  private readonly closing = new AbortController();

  constructor(private readonly surroundings: Surroundings) {}

  /** Changes to these lists, all or none. Those that are declared as before are kept as they are. */
  async use(specs: readonly ListSpec[]): Promise<this> {
    const before = this.lists;
    const next: List[] = [];
    for (const spec of specs) {
      const same = before.find((list) => JSON.stringify(list.spec) === JSON.stringify(spec));
      next.push(
        same ?? (await new List(spec, this.surroundings, () => this.gather(), this.closing.signal).open()),
      );
    }
    await this.gather(next);
    for (const list of before) if (!next.includes(list)) void list.watch.close();
    for (const list of next) if (!before.includes(list) && this.isStarted) list.watch.start();
    return this;
  }

  start(): void {
    this.isStarted = true;
    for (const { watch } of this.lists) watch.start();
  }

  reload(): void {
    for (const { watch } of this.lists) watch.reload();
  }

  /** Only for a list never yet fetched. One that cannot be read any more keeps its last good content. */
  isDegraded(): boolean {
    return this.lacksAList;
  }

  report(): { lists: ListReport[] } {
    return { lists: this.lists.map((list) => list.report()) };
  }

  async close(): Promise<void> {
    this.isStarted = false;
    this.closing.abort(new Error('the service is stopping'));
    await Promise.all(this.lists.map(({ watch }) => watch.close()));
  }

  private gather(next?: readonly List[]): Promise<void> {
    return this.turns.take(async () => {
      const lists = next ?? this.lists;
      const shelves = await reshelved(this.shelves, lists);
      const tablesFor = (role?: Role): Tables => {
        const counting = shelves.filter(({ roles }) => !roles || (role && roles.includes(role)));
        const tablesTo = (wanted: ListSpec['action']): Table[] =>
          counting.flatMap(({ action, table }) => (action === wanted ? table : []));
        return { blockTables: tablesTo('block'), allowTables: tablesTo('allow') };
      };
      [this.lists, this.shelves] = [lists, shelves];
      Object.assign(this, tablesFor());
      this.byRole = new Map(ROLES.map((role) => [role, tablesFor(role)]));
      this.lacksAList = shelves.flatMap((shelf) => shelf.lists).length < lists.length;
    });
  }
}

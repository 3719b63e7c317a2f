// Blocklists that count alike share one table, so that a lookup costs no more for twenty of them than for one.
import { Table } from '../listings/table.js';
import { collectSoon } from '../runtime/memory.js';
import type { List } from './list.js';
import type { ListSpec } from './spec.js';

/** A larger list stands alone, or each change to a small one would copy it. */
const MOST_ROWS_SHARING = 250_000;
const LEAST_ROWS_COLLECTED = 20_000;

export interface Shelf extends Pick<ListSpec, 'action' | 'roles'> {
  readonly lists: readonly List[];
  readonly table: Table;
  readonly isShared: boolean;
}

type Draft = Omit<Shelf, 'lists'> & {
  lists: List[];
  readonly added: Table[];
  readonly kept: readonly string[];
  readonly hasLost: boolean;
};

/** The shelves for `lists`, with the new content of each in place of its old. */
export async function reshelved(shelves: readonly Shelf[], lists: readonly List[]): Promise<Shelf[]> {
  const arrivals = new Map(
    lists.flatMap((list) => (list.unshelved ? [[list, list.unshelved] as const] : [])),
  );
  const drafts = shelves.flatMap((shelf): Draft[] => {
    const staying = shelf.lists.filter((list) => lists.includes(list) && !arrivals.has(list));
    const kept = staying.map(({ spec }) => spec.name);
    return staying.length > 0
      ? [{ ...shelf, lists: staying, added: [], kept, hasLost: staying.length < shelf.lists.length }]
      : [];
  });
  for (const [list, table] of arrivals) {
    const { action, roles } = list.spec;
    // An answer names each allowlist that holds an identifier, and finds them by their tables.
    const isShared = action === 'block' && table.rows <= MOST_ROWS_SHARING;
    const draft = isShared ? drafts.find((each) => hasRoomFor(list, each)) : undefined;
    draft?.lists.push(list);
    draft?.added.push(table);
    if (!draft)
      drafts.push({
        action,
        roles,
        isShared,
        lists: [list],
        table: Table.EMPTY,
        added: [table],
        kept: [],
        hasLost: false,
      });
  }

  const next: Shelf[] = [];
  for (const { added, kept, hasLost, ...shelf } of drafts) {
    const parts = [
      { table: shelf.table, leftOut: (name: string) => !kept.includes(name) },
      ...added.map((table) => ({ table })),
    ];
    const table = hasLost || added.length > 0 ? await Table.joined(parts) : shelf.table;
    next.push({ ...shelf, table });
  }
  const isDropped = ({ table }: Shelf): boolean => next.every((shelf) => shelf.table !== table);
  if (shelves.filter(isDropped).some(({ table }) => table.rows >= LEAST_ROWS_COLLECTED)) collectSoon();
  for (const [list, table] of arrivals) if (list.unshelved === table) list.unshelved = undefined;
  return next.sort((a, b) => lists.indexOf(a.lists[0] as List) - lists.indexOf(b.lists[0] as List));
}

/** Its rows are told from the others' by its name, which two files in different folders can share. */
function hasRoomFor({ spec }: List, { isShared, roles, lists }: Draft): boolean {
  return (
    isShared && String(roles) === String(spec.roles) && lists.every((list) => list.spec.name !== spec.name)
  );
}

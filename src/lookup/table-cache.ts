import { LRUCache } from 'lru-cache';
import type { Table } from '../listings/table.js';

const MOST_KEYS = 64;

export interface Derived<T> {
  readonly value: T;
  /** Of the listings that it rests on. */
  readonly firstExpiry: number;
}

/** Remembers what was worked out from some tables, until one of them is replaced or a listing expires. */
export class TableCache<T> {
  /** Weak, so that a remembered result does not keep an old index in memory. */
  private readonly entries = new LRUCache<string, { tables: WeakRef<Table>[]; derived: Promise<Derived<T>> }>(
    { max: MOST_KEYS },
  );

  async get(
    key: string,
    tables: readonly Table[],
    now: number,
    derive: () => Promise<Derived<T>>,
  ): Promise<T> {
    const known = this.entries.get(key);
    if (
      known?.tables.length === tables.length &&
      known.tables.every((table, index) => table.deref() === tables[index])
    ) {
      const { value, firstExpiry } = await known.derived;
      if (firstExpiry > now) return value;
    }
    const derived = derive();
    this.entries.set(key, { tables: tables.map((table) => new WeakRef(table)), derived });
    return (await derived).value;
  }
}

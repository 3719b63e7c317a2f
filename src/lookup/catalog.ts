import type { Role } from '../identifier/identifier.js';
import { knownFraudType } from '../listings/fraud-types.js';
import type { Fallback, Source } from '../listings/source.js';
import type { Table } from '../listings/table.js';

/** The tables at one moment. They never change, so an answer is consistent however long it takes. */
export interface View {
  readonly blockTables: readonly Table[];
  readonly allowTables: readonly Table[];
  readonly isReady: boolean;
  /** They are stale or incomplete, so a "no" may be wrong. */
  readonly isDegraded: boolean;
  /** Seconds since 1970. */
  readonly now: number;
}

/** Every source that a verdict is drawn from, as one. */
export class Catalog {
  readonly fallback: Fallback | undefined;

  constructor(private readonly sources: readonly Source[]) {
    this.fallback = sources.find((source) => source.fallback)?.fallback;
  }

  get isReady(): boolean {
    return this.sources.every((source) => source.isReady);
  }

  /** Whether a source that the fallback knows nothing of is degraded. */
  get lacksOtherListings(): boolean {
    return this.sources.some((source) => !source.fallback && source.isDegraded());
  }

  /** Those of these fraud types that no listing has. A misspelt one would let all such fraud through. */
  unlistedAmong(fraudTypes: readonly string[] = []): string[] {
    if (fraudTypes.length === 0 || !this.isReady) return [];
    const tables = this.sources
      .flatMap((source) => [source, ...(source.byRole?.values() ?? [])])
      .flatMap(({ blockTables }) => blockTables);
    return fraudTypes
      .filter((type) => !tables.some((table) => table.hasFraudType(type)))
      .map((type) => knownFraudType(type) ?? type);
  }

  /** `now` is in milliseconds. Every lookup takes a view, so this copies no list that it need not. */
  view(now: number, role?: Role): View {
    let [blockTables, allowTables] = [NO_TABLES, NO_TABLES];
    let [isReady, isDegraded] = [true, false];
    for (const source of this.sources) {
      const tables = (role && source.byRole?.get(role)) || source;
      blockTables = joined(blockTables, tables.blockTables);
      allowTables = joined(allowTables, tables.allowTables);
      isReady &&= source.isReady;
      isDegraded ||= source.isDegraded();
    }
    return { blockTables, allowTables, isReady, isDegraded, now: now / 1000 };
  }
}

const NO_TABLES: readonly Table[] = [];

function joined(first: readonly Table[], second: readonly Table[]): readonly Table[] {
  if (first.length === 0) return second;
  return second.length === 0 ? first : [...first, ...second];
}

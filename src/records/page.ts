export const USUAL_LIMIT = 50;
/** Sorts after any id, byte for byte. */
export const AFTER_EVERY_ID = '~';

/** For rows that were asked for with one to spare, which shows whether there is another page. */
export function pageOf<T>(
  rows: readonly T[],
  limit: number,
  idOf: (row: T) => string,
): { items: T[]; next: string | null } {
  const items = rows.slice(0, limit);
  return { items, next: rows.length > limit ? idOf(items.at(-1) as T) : null };
}

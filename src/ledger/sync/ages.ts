// A row expires after 90 days at most, unless its peer chose otherwise. Older rows are ancient, and are bought last.
import type { Row } from '../client/rows.js';
import type { Window } from '../store/state.js';

const DAY = 86_400;
const USUAL_LIFE = 91 * DAY;
const FEWEST_ROWS_TO_JUDGE = 10;

/** It moves once a day, so that a window which was parted stays parted. */
function boundary(present: number): number {
  return Math.floor((present - USUAL_LIFE) / DAY) * DAY;
}

export function isAncient({ to = Infinity }: Pick<Window, 'to'>, present: number): boolean {
  return to <= boundary(present) + 1;
}

export function spansAges(window: Window, present: number): boolean {
  return (window.from ?? 0) < boundary(present) && !isAncient(window, present);
}

/** The recent part of a window, and then its ancient part. */
export function partAges(window: Window, present: number): Window[] {
  if (!spansAges(window, present)) return [window];
  const { from, to, mode } = window;
  return [
    { from: boundary(present), to, mode },
    { from, to: boundary(present) + 1, mode },
  ];
}

/** Rows with no timestamp show it only by being expired. */
export function showsAncientRows(rows: readonly Row[], present: number): boolean {
  if (rows.some(({ time }) => time !== null))
    return rows.some(({ time }) => (time ?? Infinity) < boundary(present));
  const expired = rows.filter(({ listing }) => listing && listing.expiresAt <= present);
  return expired.length >= Math.max(FEWEST_ROWS_TO_JUDGE, 0.9 * rows.length);
}

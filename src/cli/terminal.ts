import { once } from 'node:events';

const BAR_WIDTH = 16;

/** Ledger text may hold escape sequences, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}]/gu, '\ufffd');
}

/** Waits while standard output is full, so that memory stays flat. */
export async function print(text: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Rewrites the last line of a terminal's standard error. The cursor goes back, so a log line can overwrite it. */
export function showProgress(text: string, share?: number): void {
  const filled = Math.round(BAR_WIDTH * Math.max(0, Math.min(1, share ?? 0)));
  const bar = share === undefined ? '' : `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] `;
  // A line that wraps could not be rewritten.
  process.stderr.write(`\x1b[K${(bar + text).slice(0, (process.stderr.columns || 80) - 1)}\r`);
}

export function stopSignal(): Promise<void> {
  return new Promise((stop) => process.on('SIGTERM', stop).on('SIGINT', stop));
}

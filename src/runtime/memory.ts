// Getting the memory of large tables back to the system.
import { existsSync, readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { isMainThread } from 'node:worker_threads';

/** Long enough for the requests that still use the old tables to end. */
const COLLECT_AFTER = 500;
const LEAST_BYTES_MAPPED = 2 ** 20;
const WASM_PAGE = 2 ** 16;

const LIMITS = '/proc/self/limits';

/** As `ulimit -v` sets. Threads and WebAssembly reserve gigabytes, and V8 aborts where it cannot. */
export const IS_ADDRESS_SPACE_LIMITED =
  existsSync(LIMITS) && /^Max address space +\d/m.test(readFileSync(LIMITS, 'utf8'));

const { Bun: bun, WebAssembly: wasm } = globalThis as {
  Bun?: { gc(isSync: boolean): void };
  WebAssembly?: {
    Memory: new (pages: { initial: number; maximum: number; shared: boolean }) => { buffer: ArrayBuffer };
  };
};

/**
 * At least this many zero bytes. Once glibc has freed one large block it keeps up to 64 MiB of the next ones, and
 * WebAssembly's memory goes around it. A worker's is shared, which is how such memory passes to another thread.
 */
export function allocate(bytes: number): ArrayBuffer {
  const pages = Math.ceil(bytes / WASM_PAGE);
  try {
    if (bytes >= LEAST_BYTES_MAPPED && wasm && !bun && !IS_ADDRESS_SPACE_LIMITED)
      return new wasm.Memory({ initial: pages, maximum: pages, shared: !isMainThread }).buffer;
  } catch {
    // It is past 4 GiB.
  }
  return new ArrayBuffer(bytes);
}

let timer: NodeJS.Timeout | undefined;

/** A dropped table is a small object over large buffers, which a quiet heap would keep for minutes. */
export function collectSoon(): void {
  timer ??= setTimeout(collect, COLLECT_AFTER).unref();
  timer.refresh();
}

function collect(): void {
  const { gc } = globalThis as { gc?: () => void };
  if (bun) bun.gc(true);
  else if (gc) gc();
  else {
    setFlagsFromString('--expose-gc');
    (runInNewContext('gc') as () => void)();
    setFlagsFromString('--no-expose-gc');
  }
}

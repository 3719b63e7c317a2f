// The processes of a benchmark. Servers run on one core, and whatever drives them on the other.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const SERVER_CORE = '0';
export const DRIVER_CORE = '1';
export const BOTH_CORES = '0,1';
const LONGEST_WAIT = 900_000;

export class Process {
  output = '';
  readonly child: ChildProcessWithoutNullStreams;
  private readonly closed: Promise<unknown>;

  constructor(cores: string, command: readonly (string | number)[], env: Record<string, string> = {}) {
    this.child = spawn('taskset', ['-c', cores, ...command].map(String), {
      env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env },
    });
    this.closed = once(this.child, 'close');
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.on('data', (chunk: Buffer) => {
        this.output += chunk;
      });
    }
  }

  /** The next match in what it prints. */
  async read(pattern: RegExp): Promise<string[]> {
    await until(() => pattern.test(this.output) || this.child.stdout.closed);
    const match = pattern.exec(this.output);
    if (!match) throw new Error(`${this.child.spawnargs.join(' ')} ended early:\n${this.output}`);
    this.output = this.output.slice(match.index + match[0].length);
    return match;
  }

  /** Resolves once it sleeps with a handler for SIGINT. Any sooner, that signal would kill it or go unheard. */
  interruptible(): Promise<void> {
    return until(() => {
      const status = readFileSync(`/proc/${this.child.pid}/status`, 'utf8');
      // SIGINT is the second bit of the mask.
      return /^State:\s+S/m.test(status) && /^SigCgt:.*[2367abef]$/m.test(status);
    });
  }

  async stop(): Promise<void> {
    this.child.kill();
    await this.closed;
  }
}

export class Stage {
  readonly directory = mkdtempSync(join(tmpdir(), 'fraud-lookup-bench-'));
  private readonly processes: Process[] = [];

  constructor() {
    // rbldnsd and nginx's workers drop root.
    chmodSync(this.directory, 0o755);
  }

  start(...how: ConstructorParameters<typeof Process>): Process {
    const started = new Process(...how);
    this.processes.push(started);
    return started;
  }

  file(name: string, content: string): string {
    writeFileSync(join(this.directory, name), content);
    return join(this.directory, name);
  }

  async clear(): Promise<void> {
    await Promise.all(this.processes.map((each) => each.stop()));
    rmSync(this.directory, { recursive: true, force: true });
  }
}

export async function until(condition: () => boolean | Promise<boolean>, every = 2): Promise<void> {
  for (const deadline = Date.now() + LONGEST_WAIT; !(await condition()); await sleep(every)) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${condition}`);
  }
}

let lastPort = 10_000 + (process.pid % 90) * 100;

/** From below the range that the kernel hands out, so that nothing takes it meanwhile. */
export async function freePort(): Promise<number> {
  const port = ++lastPort;
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch {
    return freePort();
  }
  await once(server.close(), 'close');
  return port;
}

// What a running service is watched with: its memory, and the latency of a steady stream of calls.
import { readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { figure, report } from './report.js';
import { type BenchService, KEY, script } from './service.js';
import { until } from './stage.js';

const REQUESTS_PER_SECOND = 500;
export const WITH_STALL_PROBE = [process.execPath, '--import', script('stall-probe.js')];

export function residentBytes({ process: { child } }: BenchService, field = 'VmRSS'): number {
  return (
    1024 *
    Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1])
  );
}

/** Asks the gate at a fixed rate, answered or not, for as long as `work` takes. Both figures are milliseconds. */
export async function underLoad(
  service: BenchService,
  ids: readonly string[],
  work: () => Promise<unknown>,
): Promise<{ p99: number; stall: number }> {
  const longestStall = async (): Promise<number> => {
    service.process.child.kill('SIGUSR2');
    return Number((await service.process.read(/longest stall ([\d.]+) ms/))[1]);
  };
  const options = { agent: new Agent({ keepAlive: true }), headers: { 'X-Api-Key': KEY } };
  const latencies: number[] = [];
  let sent = 0;
  await longestStall();
  const ticker = setInterval(() => {
    const sentAt = performance.now();
    get(`${service.url}/v1/gate?id=${ids[sent++ % ids.length]}`, options, (answer) => {
      answer.resume().on('end', () => latencies.push(performance.now() - sentAt));
    });
  }, 1000 / REQUESTS_PER_SECOND);
  await work().finally(() => clearInterval(ticker));
  await until(() => latencies.length === sent);
  options.agent.destroy();
  return {
    p99: latencies.sort((a, b) => a - b)[Math.floor(0.99 * sent)] as number,
    stall: await longestStall(),
  };
}

/** Call it as soon as the listings are in. */
export async function reportMemory(
  what: string,
  service: BenchService,
  emptyBytes: number,
  listings: number,
): Promise<void> {
  await sleep(3000);
  for (const [when, field, atMost] of [
    [`3 s after ${what}`, 'VmRSS', 100],
    [`at the peak of ${what}`, 'VmHWM', 200],
  ] as const) {
    const bytes = residentBytes(service, field);
    const detail = `${figure(bytes / 2 ** 20)} MiB, and ${figure(emptyBytes / 2 ** 20)} empty`;
    report(`resident bytes a listing, ${when}`, (bytes - emptyBytes) / listings, { atMost }, ' B', detail);
  }
}

// npm run bench -- [--listings N] [--rounds N] [--seconds N] [GROUP…]
import { execFileSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { examples } from './examples.js';
import { history } from './history.js';
import { inProcess, manyLists, nested } from './in-process.js';
import { loading, starting } from './loading.js';
import { misses } from './misses.js';
import { DRIVER_CORE, Stage } from './stage.js';
import { sync } from './sync.js';
import { throughput } from './throughput.js';

// Those in this process come last, because their large heap would slow down the load that it sends.
const GROUPS = {
  sync,
  loading,
  starting,
  misses,
  throughput,
  examples,
  history,
  lists: manyLists,
  nested,
  index: inProcess,
};
const SETS: Record<string, string[]> = { lifecycle: ['sync', 'starting'], 'in-process': ['nested', 'index'] };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    listings: { type: 'string', default: '1000000' },
    rounds: { type: 'string', default: '5' },
    seconds: { type: 'string', default: '3' },
  },
});
const plan = {
  listings: Number(values.listings),
  rounds: Number(values.rounds),
  seconds: Number(values.seconds),
};
const names = Object.keys(GROUPS);
const wanted = positionals.length > 0 ? positionals.flatMap((name) => SETS[name] ?? name) : names;
const unknown = wanted.find((name) => !names.includes(name));
if (unknown) throw new Error(`there is no group named ${unknown}: choose from ${names.join(', ')}`);

const network = readlinkSync('/proc/self/ns/net');
const isApart = (process.env.BENCH_HOST_NETWORK ?? network) !== network;
if (!isApart) {
  console.log(
    `${plan.listings} listings, Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}\n`,
  );
  console.log('| measure | target | result | figures |\n| --- | --- | --- | --- |');
}
execFileSync('taskset', ['-acp', DRIVER_CORE, String(process.pid)]);

for (const [name, group] of Object.entries(GROUPS).filter(([name]) => wanted.includes(name))) {
  if (group === examples && !isApart) runApart(name);
  else {
    const stage = new Stage();
    await group(stage, plan).finally(() => stage.clear());
  }
}

function runApart(name: string): void {
  if (process.getuid?.() !== 0) {
    console.error(`the group ${name} is skipped: it needs root`);
    return;
  }
  const flags = Object.entries(values).map(([flag, value]) => `--${flag}=${value}`);
  const env = { ...process.env, BENCH_HOST_NETWORK: network, PATH: `${process.env.PATH}:/usr/sbin` };
  execFileSync('unshare', ['--net', process.execPath, process.argv[1] as string, ...flags, name], {
    env,
    stdio: 'inherit',
  });
}

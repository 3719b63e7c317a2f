// npm run bench -- [--listings N] [--rounds N] [--seconds N] [in-process] [lifecycle] [throughput]
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { inProcess, nested } from './in-process.js';
import { lifecycle } from './lifecycle.js';
import { startLedger, startService } from './service.js';
import { DRIVER_CORE, Stage } from './stage.js';
import { throughput } from './throughput.js';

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
const wants = (part: string): boolean => positionals.length === 0 || positionals.includes(part);

console.log(
  `${plan.listings} listings, Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}\n`,
);
console.log('| measure | target | result | figures |\n| --- | --- | --- | --- |');
execFileSync('taskset', ['-acp', String(DRIVER_CORE), String(process.pid)]);

if (wants('lifecycle') || wants('throughput')) {
  const stage = new Stage();
  try {
    const ledger = await startLedger(stage);
    if (wants('lifecycle')) await lifecycle(stage, ledger, plan);
    else {
      await ledger.upload('ipv4', plan.listings);
      await (await startService(stage, ledger, 'ipv4')).process.stop();
    }
    if (wants('throughput')) await throughput(stage, ledger, plan);
  } finally {
    await stage.clear();
  }
}
// Last, because its large heap would slow down the load generator in this process.
if (wants('in-process')) {
  await nested(plan);
  await inProcess(plan);
}

// The simulator as a process. A line `kind count` on its input uploads that many rows, and `slow` makes by-id take 200 ms.
import { createInterface } from 'node:readline';
import { Simulator } from '../dist/simulator/simulator.js';
import { type BenchKind, rowAt } from './data.js';

const simulator = await new Simulator().listen();
// Its by-id route scans every row, which is too slow for this many.
simulator.fault = (route) => (route === 'byId' ? { status: 404 } : undefined);
console.log(simulator.url);

for await (const line of createInterface(process.stdin)) {
  const [kind, count] = line.split(' ');
  if (kind === 'slow')
    simulator.fault = (route) => (route === 'byId' ? { status: 404, delay: 200 } : undefined);
  const now = Math.floor(Date.now() / 1000);
  for (let index = Number(count) - 1; index >= 0; index--)
    simulator.ledger.upload(rowAt(kind as BenchKind, index, now));
  console.log(`uploaded ${simulator.ledger.rows.length}`);
}

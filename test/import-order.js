// Holds the imports under src to the ordered list in docs/architecture.md. `npm run lint` runs it.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

const root = process.argv[2] ?? join(import.meta.dirname, '..');
const page = readFileSync(join(import.meta.dirname, '../docs/architecture.md'), 'utf8');
const order = [...page.matchAll(/^\d+\. `([\w.]+?)(?:\.ts)?`/gm)].map((match) => match[1]);
const partOf = (path) => path.split('/')[0].replace(/\.[jt]s$/, '');

function problemWith(file, target) {
  const [from, to] = [partOf(file), partOf(target)];
  if (from === to) return undefined;
  if (!order.includes(from)) return `${from} is not in the list`;
  if (order.indexOf(to) > order.indexOf(from)) return `${to} comes after ${from}`;
  if (to === 'ledger' && from === 'simulator') return "the simulator takes nothing from the ledger's client";
  return to === 'ledger' && target !== 'ledger/index.js' ? 'the ledger has one entry file' : undefined;
}

for (const file of readdirSync(join(root, 'src'), { recursive: true }).filter((name) =>
  name.endsWith('.ts'),
)) {
  const text = readFileSync(join(root, 'src', file), 'utf8');
  for (const [, path] of text.matchAll(/\b(?:from|import) ?\(?['"](\.[^'"]+)['"]/g)) {
    // The console's code takes its types from the build.
    const target = relative('src', join('src', dirname(file), path)).replace('../dist/', '');
    const problem = problemWith(file, target);
    if (!problem) continue;
    console.error(`src/${file} imports ${target}, but ${problem}: see docs/architecture.md`);
    process.exitCode = 1;
  }
}

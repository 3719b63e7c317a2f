import { createReadStream } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { CsvError } from 'csv-parse';
import { readRegion } from '../../identifier/numbering-plans.js';
import type { LookupOptions } from '../../library/client.js';
import { messageOf, UserError } from '../../runtime/errors.js';
import { grouped } from '../../runtime/grouped.js';
import type { Settings } from '../../settings/config.js';
import type { Backend, BackendOptions } from '../backend.js';
import { openBackend } from '../open-backend.js';
import { print, showProgress } from '../terminal.js';
import { type Choice, planScan } from './columns.js';
import { Enricher } from './enrich.js';
import { type CsvRecord, openCsv } from './records.js';
import { Trial } from './trial.js';

const ROWS_PER_BATCH = 500;
const ROWS_BETWEEN_REPORTS = 100_000;

type Options = BackendOptions &
  Choice &
  Pick<LookupOptions, 'region' | 'type' | 'policy'> & { readonly fallback?: boolean };

export async function scan(path: string, options: Options, settings: Settings): Promise<void> {
  if (options.offline && options.fallback)
    throw new UserError('--fallback needs the running service: leave out --offline');
  if (options.region && !readRegion(options.region))
    throw new UserError('--region must be a two-letter country code such as GB');
  try {
    await scanFile(path, options, settings);
  } catch (error) {
    const isAboutFile = error instanceof CsvError || (error instanceof Error && 'syscall' in error);
    throw isAboutFile ? new UserError(`${path} cannot be read: ${messageOf(error)}`) : error;
  }
}

async function scanFile(path: string, options: Options, settings: Settings): Promise<void> {
  const backend = await openBackend(options, settings);
  const file = await openCsv(path === '-' ? process.stdin : createReadStream(path));
  const first = await nextBatch(file.records);
  if (!first.some(({ text }) => text.trim())) throw new UserError(`${path} is empty`);

  const { type, region, policy } = options;
  const plan = planScan(first, options, {
    type,
    region: readRegion(region ?? settings.DEFAULT_REGION ?? ''),
  });
  const question: LookupOptions = { type, region, policy, fallback: options.fallback ? 'wait' : 'off' };
  const trial =
    plan.parties.length > 0
      ? new Trial(plan.parties, (calls) => backend.tryCalls(calls, question))
      : undefined;
  const lookUp = async (ids: string[]): ReturnType<Backend['lookupMany']> =>
    ids.length > 0 ? lookUpPatiently(backend, ids, question) : [];
  const enricher = new Enricher(file, plan, lookUp, trial);
  const heading = enricher.heading(first.splice(0, plan.headerRow + 1));
  await print(heading + (await enricher.lines(first)));

  let reportAt = ROWS_BETWEEN_REPORTS;
  for (let batch = await nextBatch(file.records); batch.length > 0; batch = await nextBatch(file.records)) {
    await print(await enricher.lines(batch));
    if (process.stderr.isTTY) showProgress(`${grouped(enricher.rows)} rows`);
    else if (enricher.rows >= reportAt) {
      console.error(`${grouped(enricher.rows)} rows so far`);
      reportAt += ROWS_BETWEEN_REPORTS;
    }
  }
  const tally = [...new Map([['flagged', 0], ...enricher.verdicts])].map(
    ([verdict, count]) => `${grouped(count)} ${verdict}`,
  );
  if (plan.columns.length > 0) console.error(`Scanned ${grouped(enricher.rows)} rows: ${tally.join(', ')}.`);
  if (trial) console.error(trial.summary);
  if (enricher.verdicts.has('unverified') || trial?.unverified)
    console.error(
      'The index was stale or incomplete, so fraud may have been missed. Scan again once it is current.',
    );
  if (enricher.wideRows > 0)
    console.error(
      `${grouped(enricher.wideRows)} rows have extra cells, so their verdicts stand further right.`,
    );
  if (enricher.firstProblem) console.error(`The first unreadable cell is in ${enricher.firstProblem}.`);
}

async function nextBatch(records: AsyncGenerator<CsvRecord>): Promise<CsvRecord[]> {
  const batch: CsvRecord[] = [];
  while (batch.length < ROWS_PER_BATCH) {
    const next = await records.next();
    if (next.done) break;
    batch.push(next.value);
  }
  return batch;
}

/** A batch holds more misses than by-id takes in a second, so those turned away are asked again. */
async function lookUpPatiently(
  backend: Backend,
  ids: string[],
  question: LookupOptions,
  triesLeft = 3,
): ReturnType<Backend['lookupMany']> {
  const results = await backend.lookupMany(ids, question);
  for (const result of results)
    if ('error' in result && result.error.code === 'not_ready') throw new UserError(result.error.message);
  const isLate = results.map(
    (result) => 'flagged' in result && ['rate_limited', 'timeout'].includes(result.fallbackError ?? ''),
  );
  const late = ids.filter((_, index) => isLate[index]);
  if (late.length === 0 || triesLeft === 0) return results;
  await sleep(1000);
  const again = await lookUpPatiently(backend, late, question, late.length < ids.length ? 3 : triesLeft - 1);
  return results.map((result, index) => (isLate[index] ? (again.shift() ?? result) : result));
}

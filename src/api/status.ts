import { NO_LEDGER } from '../ledger/index.js';
import type { LiveSource } from '../listings/source.js';
import type { ListingCounter } from '../lookup/counts.js';
import type { Status } from './answers.js';

const MOST_FRAUD_TYPES = 50;

type Reporting<Part extends keyof Status> = Pick<
  LiveSource<Pick<Status, Part>>,
  'report' | 'blockTables' | 'isReady'
>;

export const NO_RECORDS: Status['records'] = {
  database: 'off',
  error: null,
  overrides: 0,
  history: false,
  pending: 0,
  lost: 0,
};

/** Each source reports on itself. `now` is in milliseconds. */
export async function readStatus(
  about: Pick<Status, 'version' | 'examples' | 'warnings' | 'records'>,
  ledger: Reporting<keyof typeof NO_LEDGER> | undefined,
  localLists: Reporting<'lists'>,
  counter: ListingCounter,
  now: number,
): Promise<Status> {
  // Taken before the counting pauses, so that every figure is of one moment.
  const ready = ledger?.isReady ?? true;
  const fromSync = ledger?.report() ?? NO_LEDGER;
  const reports = { ...fromSync, ...localLists.report() };
  const { byStatus, byFraudType } = await counter.count(ledger?.blockTables ?? [], now / 1000);

  const fromLedger = byStatus.active + byStatus.disputed + byStatus.too_broad;
  const local = reports.lists.reduce((sum, list) => sum + (list.role === 'block' ? list.entries : 0), 0);
  return {
    ready,
    version: about.version,
    demo: about.examples !== undefined,
    examples: about.examples,
    listings: {
      total: fromLedger + local,
      ledger: fromLedger,
      local,
      disputed: byStatus.disputed,
      tooBroad: byStatus.too_broad,
      byFraudType: Object.fromEntries(
        [...byFraudType].sort((a, b) => b[1] - a[1]).slice(0, MOST_FRAUD_TYPES),
      ),
    },
    ...reports,
    records: about.records,
    warnings: [...about.warnings, ...fromSync.warnings],
  };
}

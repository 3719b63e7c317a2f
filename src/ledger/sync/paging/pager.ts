import type { Runtime } from '../../../runtime/runtime.js';
import type { Config } from '../../../settings/config.js';
import type { Answer } from '../../client/answer.js';
import type { FetchMode, QueryFilters } from '../../client/query.js';
import type { Row } from '../../client/rows.js';
import type { Dialect, Window } from '../../store/state.js';
import type { Meter } from '../../tokens/meter.js';
import type { Rank } from '../../tokens/reserve.js';
import { OutOfTokens, type Shortage } from '../../tokens/shortage.js';
import { isAncient, showsAncientRows, spansAges } from '../ages.js';
import type { Filters } from '../filters.js';
import type { ListRoute } from '../odd-ledgers/dialect.js';
import type { RowWriter } from '../row-writer.js';
import { isChargedAgain, isShortOfBalance } from './charges.js';

/** Near the cap, paid pages would shrink to a few rows each. Below this, the free modes take over. */
const SMALLEST_PAID_PAGE = 100;
/** A row may be this many seconds ahead of the ledger's clock before it counts as dated in the future. */
const LEEWAY = 60;

export interface Request extends Partial<QueryFilters> {
  readonly from?: number | undefined;
  readonly to?: number | undefined;
  readonly mode: FetchMode;
  readonly size: number;
  /** In place of the pager's own. */
  readonly rank?: Rank;
}

export interface Page {
  readonly rows: readonly Row[];
  /** The keys of the rows that we did not hold before. */
  readonly fresh: ReadonlySet<number>;
  /** How many rows the ledger says that it had never sent us. */
  readonly unseen: number;
  readonly cost: number;
  /** As many rows came as were asked for, so there may be more. */
  readonly isFull: boolean;
  /** What made us ask for fewer rows than we wanted. */
  readonly rationedBy: Shortage | null;
  /** `null` where no row has a timestamp. */
  readonly oldest: number | null;
  readonly newest: number | null;
  /** The newest that is not in the future. */
  readonly latest: number | null;
}

/** Asks the list route for one page, within what its rank may spend, and stores its rows. */
export class Pager {
  readonly pageSize: number;
  readonly queryFilters: QueryFilters;

  constructor(
    private readonly rank: Rank,
    readonly route: ListRoute,
    private readonly meter: Meter,
    private readonly writer: RowWriter,
    private readonly filters: Filters,
    private readonly settings: Pick<Config, 'FIB_PAGE_SIZE' | 'FIB_CONFIDENCE'>,
    private readonly runtime: Runtime,
  ) {
    this.pageSize = settings.FIB_PAGE_SIZE;
    this.queryFilters = filters.query;
  }

  get dialect(): Dialect {
    return this.route.dialect;
  }

  get longest(): number {
    return this.route.longest;
  }

  /** Later rows are dated in the future. */
  get horizon(): number {
    return this.route.present + LEEWAY;
  }

  get paysAgain(): boolean {
    return this.dialect.rereads === 'paid';
  }

  get hasFreeModes(): boolean {
    return this.dialect.hasModes === true && !this.paysAgain;
  }

  get canAskUnseen(): boolean {
    return this.dialect.hasModes === true && !this.dialect.forgets && !this.filters.isSelfOnly;
  }

  /** The window of everything that the filters take in, from the second `start` on. */
  everything(start?: number): Window {
    return this.filters.window(this.route.present, start);
  }

  /** Whether a page of this window could spend more on ancient rows than is left for them. */
  mustPartAges(window: Window): boolean {
    if (this.rank !== 'history' || window.mode !== 'default') return false;
    return spansAges(window, this.route.present) && this.meter.spendableOn('ancient') < 2 * this.pageSize;
  }

  async ask(request: Request, lists = this.dialect.lists): Promise<Page> {
    const { meter, route } = this;
    const isAgain = request.mode === 'old' || request.mode === 'self';
    const isFree = isAgain && !this.paysAgain;
    const withConfidence = this.settings.FIB_CONFIDENCE && !isFree;
    const isOld = this.rank === 'history' && isAncient(request, route.present);
    const rank = request.rank ?? (isOld ? 'ancient' : this.rank);
    const least =
      this.hasFreeModes && request.mode === 'default' ? Math.min(request.size, SMALLEST_PAID_PAGE) : 1;
    const asked: Pick<Page, 'rationedBy'> & { size: number } = { size: request.size, rationedBy: null };
    const call = (size: number, rationedBy: Shortage | null): Promise<Answer> => {
      Object.assign(asked, { size, rationedBy });
      return route.list({ ...this.queryFilters, ...request, size, confidence: withConfidence }, lists);
    };
    await meter.audit();
    const balanceBefore = meter.balance;
    const answer = await meter.buy({ most: request.size, least, rank, withConfidence, isFree }, call);
    route.answeredAt = this.runtime.steady();

    const { rows, unseen } = answer;
    const { oldest, newest, latest } = timesOf(rows, this.horizon);
    const isFull = rows.length >= asked.size;
    const mayBeCut = isFull || rows.length === route.longest;
    const isShort = !isFree && isShortOfBalance(answer, meter, withConfidence, mayBeCut && rows.length > 0);
    const isSelection = request.mode === 'new' || isShort;
    const { fresh, held } = await this.writer.write(
      rows,
      { dialect: this.dialect, ledgerTime: route.present },
      ({ reportedAt }) => isSelection || (mayBeCut && reportedAt === oldest),
    );

    await meter.audit();
    const cost = answer.spent ?? Math.max(0, (balanceBefore ?? 0) - (meter.balance ?? 0));
    if (latest !== null) route.latest = Math.max(route.latest ?? 0, latest);
    if (isShort || (request.mode === 'new' && this.rank === 'history'))
      meter.withheldCost = answer.withheldCost ?? answer.withheld * meter.tariff.priceOf(withConfidence);
    if (isAgain && (answer.spent ?? 0) > 0 && !withConfidence) route.learn({ rereads: 'paid' });
    if (rows.length > 0 && 2 * held > rows.length)
      route.noteReread(
        isChargedAgain(answer, held, cost, meter.tariff, withConfidence),
        2 * unseen > rows.length,
      );
    if (cost > 0 && rows.length > 0 && (isOld || showsAncientRows(rows, route.present)))
      route.learn({ hasAncientRows: true });
    if (isShort) throw new OutOfTokens('balance');
    return { rows, fresh, unseen, cost, isFull, rationedBy: asked.rationedBy, oldest, newest, latest };
  }

  /** Stores a page in full, once it is known that no longer answer can be had. */
  async accept(page: Page): Promise<void> {
    await this.writer.write(page.rows, { ledgerTime: this.route.present }, () => false);
  }
}

function timesOf(rows: readonly Row[], horizon: number): Pick<Page, 'oldest' | 'newest' | 'latest'> {
  const times = rows.flatMap((row) => row.time ?? []);
  const extreme = (of: readonly number[], pick: typeof Math.min): number | null =>
    of.length > 0 ? of.reduce((a, b) => pick(a, b)) : null;
  const past = times.filter((time) => time <= horizon);
  return {
    oldest: extreme(times, Math.min),
    newest: extreme(times, Math.max),
    latest: extreme(past, Math.max),
  };
}

import { type Runtime, secondsOf } from '../../../runtime/runtime.js';
import type { Config } from '../../../settings/config.js';
import type { Answer } from '../../client/client.js';
import type { FetchMode, QueryFilters } from '../../client/query.js';
import type { Row } from '../../client/rows.js';
import type { Dialect, Window } from '../../store/state.js';
import { type Meter, OutOfTokens } from '../../tokens/meter.js';
import type { Filters } from '../filters.js';
import type { ListRoute } from '../odd-ledgers/dialect.js';
import type { RowWriter } from '../row-writer.js';

/** Near the cap, paid pages would shrink to a few rows each. Below this, the free modes take over. */
const SMALLEST_PAID_PAGE = 100;

export interface Request extends Partial<QueryFilters> {
  readonly from?: number | undefined;
  readonly to?: number | undefined;
  readonly mode: FetchMode;
  readonly size: number;
}

export interface Page {
  readonly rows: readonly Row[];
  /** The keys of the rows that we did not hold before. */
  readonly fresh: ReadonlySet<number>;
  /** How many rows the ledger says that it had never sent us. */
  readonly unseen: number;
  /** As many rows came as were asked for, so there may be more. */
  readonly isFull: boolean;
  /** The daily cap made us ask for fewer rows than we wanted. */
  readonly isRationed: boolean;
  /** `null` where no row has a timestamp. */
  readonly oldest: number | null;
  readonly newest: number | null;
}

/** Asks the list route for one page, within the budget, and stores its rows. */
export class Pager {
  /** The longest answer so far. A shorter one was not cut by a ceiling on `size`. */
  longest = 0;
  answeredAt = 0;
  readonly pageSize: number;
  readonly queryFilters: QueryFilters;

  constructor(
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

  /** The window of everything that the filters take in, from the second `start` on. */
  everything(start?: number): Window {
    return this.filters.window(secondsOf(this.runtime), start);
  }

  async ask(request: Request, lists = this.dialect.lists): Promise<Page> {
    const { meter } = this;
    const isFree = request.mode === 'old' || request.mode === 'self';
    const confidence = this.settings.FIB_CONFIDENCE && !isFree;
    let { size } = request;
    const call = (rows: number): Promise<Answer> => {
      size = rows;
      return this.route.list({ ...this.queryFilters, ...request, size, confidence }, lists);
    };
    const least =
      this.dialect.hasModes && request.mode === 'default' ? Math.min(size, SMALLEST_PAID_PAGE) : 1;
    await meter.audit();
    const answer = await (isFree
      ? call(size)
      : meter.buy({ most: size, least, withConfidence: confidence }, call));

    const { rows } = answer;
    const times = rows.flatMap((row) => row.time ?? []);
    this.longest = Math.max(this.longest, rows.length);
    this.answeredAt = this.runtime.now();
    const oldest = times.length > 0 ? times.reduce((a, b) => Math.min(a, b)) : null;
    const newest = times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : null;
    const isFull = rows.length >= size;
    const isSelection = request.mode === 'new' || (answer.withheld > 0 && !isFree);
    const mayBeCut = isFull || rows.length === this.longest;
    const fresh = await this.writer.write(
      rows,
      { dialect: this.dialect },
      ({ reportedAt }) => isSelection || (mayBeCut && reportedAt === oldest),
    );

    await meter.audit();
    if (answer.withheld > 0 && !isFree) throw new OutOfTokens('balance');
    return { rows, fresh, unseen: answer.unseen, isFull, isRationed: size < request.size, oldest, newest };
  }

  /** Stores a page in full, once it is known that no longer answer can be had. */
  async accept(page: Page): Promise<void> {
    await this.writer.write(page.rows, {}, () => false);
  }
}

import { secondsOf } from '../../../runtime/runtime.js';
import type { Answer } from '../../client/client.js';
import { type FetchMode, type Filters, hasLongList } from '../../client/query.js';
import type { Row } from '../../client/rows.js';
import type { Dialect, Window } from '../../store/state.js';
import { OutOfTokens } from '../../tokens/meter.js';
import type { Speaker } from '../odd-ledgers/dialect.js';
import type { SyncParts } from '../parts.js';
import type { Intake } from '../row-writer.js';

/** Near the cap, paid pages would shrink to a few rows each. Below this, the free modes take over. */
const SMALLEST_PAID_PAGE = 100;

export interface Request extends Partial<Filters> {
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

interface PagerParts extends SyncParts {
  readonly speaker: Speaker;
  readonly intake: Intake;
}

/** Asks the list route for one page, within the budget, and stores its rows. */
export class Pager {
  /** The longest answer so far. A shorter one was not cut by a ceiling on `size`. */
  longest = 0;
  answeredAt = 0;
  readonly pageSize: number;
  readonly filters: Filters;
  readonly speaker: Speaker;

  constructor(private readonly parts: PagerParts) {
    this.pageSize = parts.config.FIB_PAGE_SIZE;
    this.filters = parts.scope.filters;
    this.speaker = parts.speaker;
  }

  get dialect(): Dialect {
    return this.speaker.dialect;
  }

  /** The window of everything in scope, from the second `start` on. */
  everything(start?: number): Window {
    return this.parts.scope.window(secondsOf(this.parts.runtime), start);
  }

  async ask(request: Request, lists = this.dialect.lists): Promise<Page> {
    const { config, meter, intake } = this.parts;
    const isFree = request.mode === 'old' || request.mode === 'self';
    const confidence = config.FIB_CONFIDENCE && !isFree;
    let { size } = request;
    const call = (rows: number): Promise<Answer> => {
      size = rows;
      return this.speaker.list({ ...this.filters, ...request, size, confidence }, lists);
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
    this.answeredAt = this.parts.runtime.now();
    const oldest = times.length > 0 ? times.reduce((a, b) => Math.min(a, b)) : null;
    const newest = times.length > 0 ? times.reduce((a, b) => Math.max(a, b)) : null;
    const isFull = rows.length >= size;
    const isSelection = request.mode === 'new' || (answer.withheld > 0 && !isFree);
    const mayBeCut = isFull || rows.length === this.longest;
    const fresh = await intake.take(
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
    await this.parts.intake.take(page.rows, {}, () => false);
  }

  /** Learns what must be known before filters are sent, since a ledger may misread them in silence. */
  async calibrate(): Promise<void> {
    const { mode, from } = this.everything();
    for (const lists of ['repeated', 'comma'] as const) {
      if (this.dialect.lists || !hasLongList(this.filters)) break;
      // A ledger that heeds only the first or the last value answers these two differently.
      const { fraudTypes, originations, destinations } = this.filters;
      const reversed = {
        fraudTypes: fraudTypes.toReversed(),
        originations: originations.toReversed(),
        destinations: destinations.toReversed(),
      };
      const [forward] = (await this.ask({ mode, size: 1 }, lists)).rows;
      const [backward] = (await this.ask({ mode, size: 1, ...reversed }, lists)).rows;
      if (forward && forward.key === backward?.key)
        this.speaker.learn({ lists: this.dialect.lists ?? lists });
    }
    if (from !== undefined && this.dialect.hasModes === undefined) await this.ask({ mode, size: 1 });
  }
}

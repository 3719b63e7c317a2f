import type { Config } from '../config.js';
import type { Answer, LedgerClient } from '../ledger/client.js';
import {
  type FetchMode,
  type Filters,
  hasLongList,
  type ListQuery,
  type Spelling,
  spellingsFor,
} from '../ledger/query.js';
import type { Row } from '../ledger/rows.js';
import { hasStatus, LedgerError } from '../ledger/transport.js';
import { type Runtime, secondsOf } from '../runtime.js';
import type { Dialect, Window } from '../store/state.js';
import { type Meter, OutOfTokens } from '../tokens/meter.js';
import type { Intake } from './intake.js';
import type { Scope } from './scope.js';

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

export interface PagerParts {
  readonly config: Config;
  readonly ledger: LedgerClient;
  readonly meter: Meter;
  readonly scope: Scope;
  readonly intake: Intake;
  readonly runtime: Runtime;
}

/** Asks the list route for one page, in the ledger's dialect and within the budget, and stores its rows. */
export class Pager {
  dialect: Dialect = {};
  /** The longest answer so far. A shorter one was not cut by a ceiling on `size`. */
  longest = 0;
  readonly pageSize: number;
  readonly filters: Filters;
  private isTimeFormatSure = false;

  constructor(private readonly parts: PagerParts) {
    this.pageSize = parts.config.FIB_PAGE_SIZE;
    this.filters = parts.scope.filters;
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
      return this.list({ ...this.filters, ...request, size, confidence }, lists);
    };
    const least =
      this.dialect.hasModes && request.mode === 'default' ? Math.min(size, SMALLEST_PAID_PAGE) : 1;
    await meter.audit();
    const answer = await (isFree
      ? call(size)
      : meter.buy({ most: size, least, withConfidence: confidence }, call));

    const { rows } = answer;
    const times = rows.flatMap((row) => row.time ?? []);
    this.learn(answer, times.length > 0);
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
      if (forward && forward.key === backward?.key) this.dialect = { lists, ...this.dialect };
    }
    if (from !== undefined && this.dialect.hasModes === undefined) await this.ask({ mode, size: 1 });
  }

  /** For a ledger that ignored `to`: switches to the other time format, once. */
  tryOtherTimeFormat(): boolean {
    if (this.isTimeFormatSure || this.parts.config.FIB_TIME_FORMAT !== 'auto') return false;
    this.isTimeFormatSure = true;
    this.dialect = { ...this.dialect, times: this.dialect.times === 'iso' ? 'epoch' : 'iso' };
    return true;
  }

  private learn(answer: Answer, isDated: boolean): void {
    this.longest = Math.max(this.longest, answer.rows.length);
    this.dialect = { ...this.dialect, hasModes: answer.hasModes };
    if (isDated) this.dialect.times ??= answer.hasIsoTimes ? 'iso' : 'epoch';
  }

  /** A 400 may only mean the wrong spelling, so the others are tried before it counts as a failure. */
  private async list(query: ListQuery, lists: Dialect['lists']): Promise<Answer> {
    const format = this.parts.config.FIB_TIME_FORMAT;
    const usual: Spelling = {
      times: format === 'auto' ? (this.dialect.times ?? 'epoch') : format,
      lists: lists ?? 'repeated',
      self: this.dialect.self ?? 'both',
    };
    for (const spelling of spellingsFor(query, usual, format === 'auto')) {
      try {
        const answer = await this.parts.ledger.list(query, spelling);
        for (const choice of ['times', 'lists', 'self'] as const) {
          if (spelling[choice] !== usual[choice])
            this.dialect = { ...this.dialect, [choice]: spelling[choice] };
        }
        return answer;
      } catch (error) {
        if (!hasStatus(error, 400)) throw error;
      }
    }
    throw new LedgerError(
      'the ledger refused the request (400): check FIB_TIME_FORMAT, FIB_PAGE_SIZE and the filters',
      400,
    );
  }
}

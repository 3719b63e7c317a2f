import type { Config } from '../../../settings/config.js';
import type { Answer } from '../../client/answer.js';
import type { LedgerClient } from '../../client/client.js';
import { type ListQuery, type Spelling, spellingsFor } from '../../client/query.js';
import { hasStatus, LedgerError } from '../../client/transport.js';
import type { Dialect } from '../../store/state.js';

/** Below it are the statuses that are about the account or the route. */
const FIRST_STATUS_TO_BLAME = 405;
const FAILURES_TO_SWITCH = 3;

/** A stretch before any row, which costs nothing to ask for. */
const NOTHING = {
  fraudTypes: [],
  originations: [],
  destinations: [],
  from: 1,
  to: 2,
  mode: 'default',
  confidence: false,
} as const;

/** Calls the list route in the way that this ledger understands, and learns that way from its answers. */
export class ListRoute {
  /** The longest answer so far. A shorter one was not cut by a ceiling on `size`. */
  longest = 0;
  /** The newest second that any answer has shown, the future aside. */
  latest: number | null = null;
  /** On the steady clock. */
  answeredAt = 0;
  /** A ceiling that the ledger enforces with a 400. Keeping under it makes it look like a silent one. */
  private largestSize = Infinity;
  private isTimeFormatSure = false;
  private chargedRereads = 0;
  private timed = { hasWorked: false, failures: 0, isSuspect: false };

  constructor(
    private readonly client: Pick<LedgerClient, 'list' | 'transport'>,
    private readonly timeFormat: Config['FIB_TIME_FORMAT'],
    public dialect: Dialect,
  ) {}

  /** The second that it is on the ledger's clock. */
  get present(): number {
    return Math.floor(this.client.transport.ledgerNow / 1000);
  }

  async list(query: ListQuery, lists = this.dialect.lists): Promise<Answer> {
    const size = Math.min(query.size, this.largestSize);
    const answer = await this.listInAnySpelling({ ...query, size }, lists);
    if (answer) {
      this.learn({ hasModes: this.dialect.hasModes || answer.hasModes });
      if (answer.isCurrent) this.learn({ times: this.dialect.times ?? 'iso' });
      this.longest = Math.max(this.longest, answer.rows.length);
      return answer;
    }
    const largest = await this.largestAcceptedSize(size);
    if (largest === 0 || largest === size) {
      throw new LedgerError(
        'the ledger refused the request (400): check FIB_TIME_FORMAT and the filters',
        400,
      );
    }
    this.largestSize = largest;
    return this.list(query, lists);
  }

  learn(facts: Dialect): void {
    this.dialect = { ...this.dialect, ...facts };
  }

  /** It takes two in a row, since a fall in the balance may be the doing of another user of the peer. */
  noteReread(isCharged: boolean, isOfferedAsNew: boolean): void {
    this.chargedRereads = isCharged ? this.chargedRereads + 1 : 0;
    if (this.chargedRereads >= 2) this.learn({ rereads: 'paid', forgets: isOfferedAsNew });
  }

  /** For a ledger that ignored `to`: switches to the other time format, once. */
  tryOtherTimeFormat(): boolean {
    if (this.isTimeFormatSure || this.timeFormat !== 'auto') return false;
    this.isTimeFormatSure = true;
    this.learn({ times: this.dialect.times === 'iso' ? 'epoch' : 'iso' });
    return true;
  }

  /** A 400 may only mean the wrong spelling. Gives `undefined` once every spelling has had one. */
  private async listInAnySpelling(query: ListQuery, lists: Dialect['lists']): Promise<Answer | undefined> {
    const usual: Spelling = {
      times: this.timeFormat === 'auto' ? (this.dialect.times ?? 'epoch') : this.timeFormat,
      lists: lists ?? 'repeated',
      self: this.dialect.self ?? 'both',
    };
    const isTimed = query.from !== undefined || query.to !== undefined;
    for (const spelling of spellingsFor(query, usual, this.timeFormat === 'auto')) {
      try {
        const answer = await this.client.list(query, spelling);
        for (const choice of ['times', 'lists', 'self'] as const) {
          if (spelling[choice] !== usual[choice]) this.learn({ [choice]: spelling[choice] });
        }
        if (isTimed) this.timed = { hasWorked: true, failures: 0, isSuspect: false };
        else this.timed.isSuspect = !this.timed.hasWorked || this.timed.failures > 0;
        return answer;
      } catch (error) {
        if (!hasStatus(error, 400)) throw isTimed ? this.blameTimeFormat(error, spelling) : error;
      }
    }
    return undefined;
  }

  /** A ledger may fail on a time in the wrong format, and not refuse it. Then the other is tried now and again. */
  private blameTimeFormat(error: unknown, { times }: Spelling): unknown {
    if (
      !(error instanceof LedgerError) ||
      (error.status ?? 0) < FIRST_STATUS_TO_BLAME ||
      error.status === 429
    )
      return error;
    const failures = ++this.timed.failures;
    if (!this.timed.isSuspect) return error;
    const other = times === 'iso' ? 'epoch' : 'iso';
    if (failures % FAILURES_TO_SWITCH === 0) this.learn({ times: other });
    const message = `${error.message}, and only to requests with a time in them: try FIB_TIME_FORMAT=${other}`;
    return new LedgerError(message, error.status, error.mayHaveCharged);
  }

  private async largestAcceptedSize(most: number): Promise<number> {
    let [accepted, refused] = [0, most + 1];
    for (let size = most; refused - accepted > 1; size = (accepted + refused) >> 1) {
      if (await this.listInAnySpelling({ ...NOTHING, size }, undefined)) accepted = size;
      else refused = size;
    }
    return accepted;
  }
}

import type { Config } from '../../../settings/config.js';
import type { Answer, LedgerClient } from '../../client/client.js';
import { type ListQuery, type Spelling, spellingsFor } from '../../client/query.js';
import { hasStatus, LedgerError } from '../../client/transport.js';
import type { Dialect } from '../../store/state.js';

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
  /** A ceiling that the ledger enforces with a 400. Keeping under it makes it look like a silent one. */
  private largestSize = Infinity;
  private isTimeFormatSure = false;

  constructor(
    private readonly client: Pick<LedgerClient, 'list'>,
    private readonly timeFormat: Config['FIB_TIME_FORMAT'],
    public dialect: Dialect,
  ) {}

  async list(query: ListQuery, lists = this.dialect.lists): Promise<Answer> {
    const size = Math.min(query.size, this.largestSize);
    const answer = await this.listInAnySpelling({ ...query, size }, lists);
    if (answer) {
      this.learn({ hasModes: this.dialect.hasModes || answer.hasModes });
      if (answer.rows[0]?.time)
        this.learn({ times: this.dialect.times ?? (answer.hasIsoTimes ? 'iso' : 'epoch') });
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
    for (const spelling of spellingsFor(query, usual, this.timeFormat === 'auto')) {
      try {
        const answer = await this.client.list(query, spelling);
        for (const choice of ['times', 'lists', 'self'] as const) {
          if (spelling[choice] !== usual[choice]) this.learn({ [choice]: spelling[choice] });
        }
        return answer;
      } catch (error) {
        if (!hasStatus(error, 400)) throw error;
      }
    }
    return undefined;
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

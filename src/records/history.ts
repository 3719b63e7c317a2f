import type { z } from 'zod';
import type { ScreenResult } from '../api/answers.js';
import { LONGEST_REF } from '../api/describe-screening.js';
import type { DecisionCounts, DecisionPage, decisionFilters, KeptDecision } from '../api/records.js';
import type { Region } from '../identifier/numbering-plans.js';
import { messageOf } from '../runtime/errors.js';
import { within } from '../runtime/pacing.js';
import type { Runtime } from '../runtime/runtime.js';
import { idAt, type Screening } from '../screening/screen.js';
import type { Config } from '../settings/config.js';
import type { DatabaseThread } from './database.js';
import { AFTER_EVERY_ID, pageOf, USUAL_LIMIT } from './page.js';
import type { Entry } from './sql/history-store.js';
import { storable, termsOfParty, termsOfSearch } from './terms.js';

const WRITE_EVERY = 200;
const DELETE_EVERY = 5000;
const ENTRIES_PER_BATCH = 500;
const MOST_BUFFERED_BYTES = 16 * 2 ** 20;
const LONGEST_ANSWER = 16_384;
const BYTES_PER_ROW = 400;
const BYTES_PER_TERM = 150;
const WARN_EVERY = 60_000;
const WEEK = 7 * 86_400_000;

type Settings = Pick<Config, 'HISTORY_FOR' | 'HISTORY_MEGABYTES' | 'DEFAULT_REGION'>;

/** Keeps blocks and would-be blocks. A call only adds to a buffer, which is written in batches. */
export class History {
  lost = 0;
  error: string | null = null;
  private readonly buffer: Entry[] = [];
  private bufferedBytes = 0;
  private working: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private deleteAt = 0;
  private warnAt = 0;

  constructor(
    private readonly database: DatabaseThread,
    private readonly settings: Settings,
    private readonly runtime: Runtime,
  ) {}

  get isKept(): boolean {
    return this.settings.HISTORY_FOR !== undefined;
  }

  get pending(): number {
    return this.buffer.length;
  }

  /** `describe` is called only where there is room, so that a flood costs little. */
  keep(screening: Screening, key: string, time: number, describe: () => ScreenResult): void {
    if (!this.isKept) return;
    if (this.bufferedBytes > MOST_BUFFERED_BYTES)
      this.lose(1, this.error ?? 'blocks come faster than they can be written');
    else {
      const entry = entryOf(screening, { ...describe(), time: new Date(time).toISOString(), key }, time);
      this.buffer.push(entry);
      this.bufferedBytes += entry.bytes;
    }
  }

  start(): void {
    if (this.isKept) this.timer = setInterval(() => void this.flush(), WRITE_EVERY);
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.catchUp(3000);
    if (this.pending > 0)
      this.runtime.log.error(
        `${this.pending} decisions are lost: ${this.error ?? 'the service is stopping'}`,
      );
  }

  async find(id: string): Promise<KeptDecision | undefined> {
    await this.catchUp();
    const answer =
      id >= idAt(this.oldestKept) ? await this.database.ask('answerOf', storable(id)) : undefined;
    return answer === undefined ? undefined : JSON.parse(answer);
  }

  /** With no region given, a national number may be of any of `usualRegions`. */
  async search(
    filters: z.output<typeof decisionFilters>,
    usualRegions: readonly Region[],
  ): Promise<DecisionPage> {
    const { id, region, since = 0, until, cursor = AFTER_EVERY_ID, limit = USUAL_LIMIT } = filters;
    const [ref, key, policy] = [filters.ref?.slice(0, LONGEST_REF), filters.key, filters.policy].map(
      (text) => text && storable(text),
    );
    const [before = cursor] = [cursor, until === undefined ? AFTER_EVERY_ID : idAt(until + 1)].sort();
    const regions = region ? [region] : [this.settings.DEFAULT_REGION, ...usualRegions];
    const parties = id === undefined ? undefined : termsOfSearch(id, regions);
    await this.catchUp();
    const rows = await this.database.ask('search', {
      parties,
      ref,
      key,
      policy,
      from: idAt(Math.max(since, this.oldestKept)),
      before,
      limit: limit + 1,
    });
    const { items, next } = pageOf(rows, limit, (row) => row.id);
    return { decisions: items.map(({ answer }) => JSON.parse(answer)), next };
  }

  async counts(since: number = this.runtime.now() - WEEK): Promise<DecisionCounts> {
    await this.catchUp();
    return this.database.ask('counts', Math.floor(Math.max(since, this.oldestKept)));
  }

  private get oldestKept(): number {
    return Math.max(0, this.runtime.now() - (this.settings.HISTORY_FOR ?? Infinity));
  }

  /** So that a block can be found as soon as it has been answered. */
  private async catchUp(patience = 1000): Promise<void> {
    if (this.pending > 0)
      await within(
        patience,
        this.flush().then(() => this.flush()),
      );
  }

  private flush(): Promise<void> {
    this.working ??= this.work()
      .catch((error: unknown) => {
        if (this.error === null)
          this.runtime.log.error(`the history cannot be written, and calls go on: ${messageOf(error)}`);
        this.error = messageOf(error);
      })
      .finally(() => {
        this.working = undefined;
      });
    return this.working;
  }

  /** Deleting goes first, since it may be what lets a full database take writes again. */
  private async work(): Promise<void> {
    const { database, buffer, runtime, settings } = this;
    if (runtime.steady() >= this.deleteAt) {
      const time = Math.floor(this.oldestKept);
      const hasMore = await database.ask('deleteOld', idAt(time), time);
      this.deleteAt = hasMore
        ? 0
        : runtime.steady() + Math.min(DELETE_EVERY, (settings.HISTORY_FOR ?? 0) / 2);
      if (buffer.length === 0) this.error = null;
    }
    for (let left = buffer.length; left > 0; left -= ENTRIES_PER_BATCH) {
      const batch = buffer.slice(0, ENTRIES_PER_BATCH);
      await database.ask('write', batch);
      for (const { bytes } of buffer.splice(0, batch.length)) this.bufferedBytes -= bytes;
      this.error = null;
      for (let deleted = 1; deleted > 0; ) {
        deleted = await database.ask('makeRoom', settings.HISTORY_MEGABYTES * 1e6);
        if (deleted > 0)
          this.lose(deleted, 'it has reached HISTORY_MEGABYTES, so the oldest of the busiest key go early');
      }
    }
  }

  private lose(count: number, cause: string): void {
    this.lost += count;
    if (this.runtime.steady() < this.warnAt) return;
    this.warnAt = this.runtime.steady() + WARN_EVERY;
    this.runtime.log.error({ lost: this.lost }, `the history is losing decisions: ${cause}`);
  }
}

function entryOf(screening: Screening, decision: KeptDecision, time: number): Entry {
  const { decisionId = '', key, policy, mode, ref, reason } = decision;
  const whole = JSON.stringify(decision);
  const answer = whole.length > LONGEST_ANSWER ? JSON.stringify(shortened(decision)) : whole;
  const parties = [...new Set(screening.parties.flatMap(termsOfParty))];
  const listing = decision.parties.find((party) => party.reason === 'listed')?.lookup?.matches[0];
  const cause = [storable(listing?.id.slice(0, 200) ?? reason), storable(listing?.list ?? '')] as const;
  const bytes = Buffer.byteLength(answer) + BYTES_PER_ROW + BYTES_PER_TERM * parties.length;
  return {
    id: decisionId,
    time,
    key,
    policy,
    mode,
    ref: ref ? storable(ref) : null,
    parties,
    cause,
    bytes,
    answer,
  };
}

/** A caller chooses how long a header is, and how many parties a call has. */
function shortened(decision: KeptDecision): KeptDecision {
  const parties = decision.parties.map(({ input, lookup, ...party }) => ({
    ...party,
    input: input.slice(0, 256),
    lookup: lookup && {
      ...lookup,
      matches: lookup.matches.slice(0, 1),
      ...(lookup.matches.length > 1 && { moreMatches: true as const }),
    },
  }));
  return { ...decision, parties };
}

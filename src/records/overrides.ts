import type { z } from 'zod';
import type { Override, OverridePage, overrideFilters, overrideRequest } from '../api/records.js';
import { hintFor } from '../identifier/identifier.js';
import type { Source } from '../listings/source.js';
import type { Table } from '../listings/table.js';
import { readEntry } from '../lists/entry.js';
import type { Grading } from '../lookup/grading.js';
import { messageOf } from '../runtime/errors.js';
import { Turns, within } from '../runtime/pacing.js';
import type { Runtime } from '../runtime/runtime.js';
import { newId } from '../screening/screen.js';
import type { Config } from '../settings/config.js';
import type { DatabaseThread } from './database.js';
import { inForceAt, listingsOf, readCopy, tablesOf, writeCopy } from './override-copy.js';
import { AFTER_EVERY_ID, pageOf, USUAL_LIMIT } from './page.js';
import { storable } from './terms.js';

const LOOK_EVERY = 400;
const PATIENCE_AT_START = 3000;
const MOST_IN_FORCE = 10_000;
/** Those that ran out lately are held too, in case our clock was ahead when we asked. */
const HELD_AFTER_EXPIRY = 86_400_000;

/** Why an override is not made. */
export class Refused extends Error {
  constructor(
    readonly code: 'invalid_identifier' | 'too_broad' | 'too_many_overrides' | 'no_shared_database',
    message: string,
  ) {
    super(message);
  }
}

interface OverrideSettings extends Pick<Config, 'DEFAULT_REGION'> {
  /** Of the last good copy. A demo has none. */
  readonly directory: string | undefined;
  /** There may be other replicas, which would not hear of an override. */
  readonly isUnshared: boolean;
}

/** The overrides in force, as a source. Lookups read only memory, and the database is asked beside them. */
export class Overrides implements Source {
  readonly isReady = true;
  blockTables: readonly Table[] = [];
  allowTables: readonly Table[] = [];
  error: string | null = null;
  readonly warnings: string[] = [];
  private held: readonly Override[] | undefined;
  private revision: string | undefined;
  private isSaved = true;
  private timer: NodeJS.Timeout | undefined;
  private readonly turns = new Turns();

  constructor(
    private readonly database: DatabaseThread,
    private readonly grading: Grading,
    private readonly settings: OverrideSettings,
    private readonly runtime: Runtime,
  ) {}

  get inForce(): number {
    return inForceAt(this.runtime.now(), this.held).length;
  }

  /** Neither the database nor a copy has been read. */
  isDegraded(): boolean {
    return this.held === undefined;
  }

  async open(): Promise<void> {
    const { directory } = this.settings;
    const saved =
      directory &&
      (await readCopy(directory).catch((error: unknown) =>
        this.runtime.log.warn(`the saved copy of the overrides is not used: ${messageOf(error)}`),
      ));
    if (saved) await this.hold(saved);
    await within(PATIENCE_AT_START, this.refresh());
  }

  start(): void {
    this.timer = setTimeout(() => void this.refresh().then(() => this.timer?.refresh()), LOOK_EVERY);
  }

  /** Resolves once nothing more will be saved. */
  close(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    return this.turns.take(async () => undefined);
  }

  /** Resolves once it is durable, and acts on this replica. */
  async make(request: z.output<typeof overrideRequest>, by: string): Promise<Override> {
    if (this.settings.isUnshared)
      throw new Refused(
        'no_shared_database',
        'Redis is set, so there may be other replicas, and this one alone would have the override: set FRAUD_DB_URL',
      );
    const override = this.overrideFor(request, by);
    if (listingsOf(override).some((listing) => this.grading.isTooBroad(listing)))
      throw new Refused('too_broad', 'the range is past the WIDEST_* limits: split it, or put it in a list');
    if (!(await this.database.ask('addOverride', override, MOST_IN_FORCE)))
      throw new Refused(
        'too_many_overrides',
        `${MOST_IN_FORCE} overrides are in force: end some, or put them in a list`,
      );
    await this.apply(override);
    return override;
  }

  async end(id: string, by: string): Promise<Override | undefined> {
    const override = await this.database.ask('endOverride', storable(id), by, this.runtime.now());
    if (override) await this.apply(override);
    return override;
  }

  async list({
    all,
    cursor = AFTER_EVERY_ID,
    limit = USUAL_LIMIT,
  }: z.output<typeof overrideFilters>): Promise<OverridePage> {
    const rows = await this.database.ask(
      'listOverrides',
      all ? undefined : this.runtime.now(),
      cursor,
      limit + 1,
    );
    const { items, next } = pageOf(rows, limit, ({ overrideId }) => overrideId);
    return { overrides: items, next };
  }

  private overrideFor(
    {
      id,
      action,
      note,
      region = this.settings.DEFAULT_REGION,
      type,
      ...rest
    }: z.output<typeof overrideRequest>,
    by: string,
  ): Override {
    const entry = readEntry(id, region, type);
    const [first, second] = Array.isArray(entry) ? entry : [];
    if (!first)
      throw new Refused(
        'invalid_identifier',
        Array.isArray(entry) ? 'the identifier is empty' : entry.reason,
      );
    if (second && hintFor(second.kind) !== hintFor(first.kind))
      throw new Refused('invalid_identifier', 'it may be a phone number or a device: give its type');
    const now = this.runtime.now();
    return {
      overrideId: newId(now),
      id: first.text,
      type: hintFor(first.kind),
      action,
      note: storable(note),
      fraudType: rest.fraudType ? storable(rest.fraudType) : null,
      decisionId: rest.decisionId ?? null,
      createdBy: by,
      createdAt: new Date(now).toISOString(),
      // A listing ends on a whole second.
      expiresAt:
        rest.for === undefined ? null : new Date(1000 * Math.ceil((now + rest.for) / 1000)).toISOString(),
      endedBy: null,
      endedAt: null,
    };
  }

  /** With no further question, which could fail after the write has not. */
  private apply(changed: Override): Promise<void> {
    return this.turns.take(async () => {
      const others = (this.held ?? []).filter(({ overrideId }) => overrideId !== changed.overrideId);
      await this.hold(changed.endedAt ? others : [...others, changed]);
      this.revision = undefined;
      await this.save();
    });
  }

  /** In turn with `apply`, so that an answer from before a change cannot undo it. */
  private refresh(): Promise<void> {
    return this.turns.take(async () => {
      try {
        const fresh = await this.database.ask(
          'overridesUnless',
          this.revision,
          this.runtime.now() - HELD_AFTER_EXPIRY,
        );
        if (fresh?.revision === '' && this.inForce > 0) await this.setAside();
        if (fresh) await this.hold(fresh.overrides);
        this.revision = fresh?.revision ?? this.revision;
        if (fresh || !this.isSaved) await this.save();
        if (this.isSaved) this.fail(null);
      } catch (error) {
        this.fail(messageOf(error));
      }
    });
  }

  /** The database has never had an override, so it is another one, or was emptied. */
  private async setAside(): Promise<void> {
    const suffix = `.replaced-${this.runtime.now()}`;
    if (this.settings.directory) await writeCopy(this.settings.directory, this.held ?? [], suffix);
    const warning = `the database is new, so the overrides that were held (${this.inForce}) no longer act: see overrides.json${suffix}`;
    this.warnings.push(warning);
    this.runtime.log.error(warning);
  }

  private async hold(overrides: readonly Override[]): Promise<void> {
    Object.assign(this, await tablesOf(overrides));
    this.held = overrides;
  }

  private async save(): Promise<void> {
    const { directory } = this.settings;
    this.isSaved = true;
    if (directory === undefined) return;
    await writeCopy(directory, this.held ?? []).catch((error: unknown) => {
      this.isSaved = false;
      this.fail(`the copy of the overrides cannot be saved: ${messageOf(error)}`);
    });
  }

  private fail(error: string | null): void {
    if (error && !this.error) this.runtime.log.error(`the overrides that are held stay in force: ${error}`);
    if (!error && this.error) this.runtime.log.info('the database is back');
    this.error = error;
  }
}

import { join } from 'node:path';
import type { Status } from '../api/answers.js';
import { usesRedis } from '../ledger/index.js';
import type { Grading } from '../lookup/grading.js';
import type { Check } from '../runtime/check.js';
import type { Runtime } from '../runtime/runtime.js';
import { withSettledClock } from '../runtime/settled-clock.js';
import type { Config } from '../settings/config.js';
import { DatabaseThread } from './database.js';
import { History } from './history.js';
import { Overrides } from './overrides.js';

const UNSHARED =
  'Redis is set and FRAUD_DB_URL is not, so each replica has a history of its own, and overrides are refused';

const isUnshared = (config: Config): boolean => usesRedis(config) && config.FRAUD_DB_URL === undefined;

/** The history and the overrides, over one database. */
export class Records {
  readonly history: History;
  readonly overrides: Overrides;
  private readonly database: DatabaseThread;

  /** With no `directory` nothing is saved. */
  constructor(
    private readonly config: Config,
    directory: string | undefined,
    grading: Grading,
    runtime: Runtime,
  ) {
    this.database = new DatabaseThread({
      url: config.FRAUD_DB_URL,
      path: directory && join(directory, 'records.sqlite'),
    });
    this.history = new History(this.database, config, withSettledClock(runtime));
    this.overrides = new Overrides(
      this.database,
      grading,
      { DEFAULT_REGION: config.DEFAULT_REGION, directory, isUnshared: isUnshared(config) },
      runtime,
    );
    if (isUnshared(config)) runtime.log.warn(UNSHARED);
  }

  get warnings(): string[] {
    return [...(isUnshared(this.config) ? [UNSHARED] : []), ...this.overrides.warnings];
  }

  report(): Status['records'] {
    const { history, overrides } = this;
    return {
      database: this.config.FRAUD_DB_URL ? 'postgres' : 'sqlite',
      error: overrides.error ?? history.error,
      overrides: overrides.inForce,
      history: history.isKept,
      pending: history.pending,
      lost: history.lost,
    };
  }

  start(): void {
    this.overrides.start();
    this.history.start();
  }

  async close(): Promise<void> {
    const saving = this.overrides.close();
    await this.history.close();
    await this.database.close();
    await saving;
  }
}

/** For `doctor`. It makes PostgreSQL's tables, as a start would, and tries SQLite in memory alone. */
export function recordsCheck(config: Config): Check {
  const run: Check[1] = async () => {
    const database = new DatabaseThread({ url: config.FRAUD_DB_URL });
    await database.ask('listOverrides', undefined, '', 1).finally(() => database.close());
    return {
      found: config.FRAUD_DB_URL ? 'PostgreSQL answers, and has the tables' : 'SQLite loads',
      doubts: isUnshared(config) ? [UNSHARED] : [],
    };
  };
  return ['records', run];
}

import type { Kind, Role } from '../identifier/identifier.js';
import type { Table } from '../listings/table.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { FileWatch } from '../runtime/file-watch.js';
import { isoOrNull, type Runtime } from '../runtime/runtime.js';
import type { Variables } from '../settings/config.js';
import { describeDoubts, describeReading } from './describe.js';
import { SavedCopy } from './fetch/saved-copy.js';
import { type Keeper, UrlWatch } from './fetch/url-watch.js';
import { loadApart } from './load-apart.js';
import { type ListFacts, objectionTo } from './load-list.js';
import { type ListSpec, titleOf } from './spec.js';
import type { Problem } from './tally.js';

const MOST_PROBLEMS_SHOWN = 20;
const INTERVALS_TO_OVERDUE = 3;

export interface Surroundings {
  /** Where downloads are kept. A demo has none. */
  readonly directory: string | undefined;
  readonly variables: Variables;
  readonly runtime: Runtime;
}

/** api/answers.ts describes each field. */
export interface ListReport {
  name: string;
  role: 'block' | 'allow';
  roles: Role[] | null;
  source: string;
  format: string | null;
  fields: string[];
  entries: number;
  kinds: Partial<Record<Kind, number>>;
  skipped: number;
  opposites: number;
  problems: Problem[];
  doubts: string[];
  loadedAt: string | null;
  ageSeconds: number | null;
  overdue: boolean;
  error: string | null;
}

/** One list's last good content, kept in step with its file or URL. */
export class List implements Keeper {
  loaded: ListFacts | undefined;
  /** New content, until a shelf takes it over. */
  unshelved: Table | undefined;
  readonly watch: FileWatch | UrlWatch;
  private error: string | null = null;
  private loadedAt: number | null = null;
  /** On the steady clock. */
  private confirmedAt: number | null = null;
  private readonly runtime: Runtime;

  constructor(
    readonly spec: ListSpec,
    { directory, variables, runtime }: Surroundings,
    private readonly onChange: () => Promise<void>,
    private readonly closed: AbortSignal,
  ) {
    this.runtime = runtime;
    const readIt = async (): Promise<void> => {
      await this.take(spec.source);
      this.confirm(0);
    };
    this.watch = spec.url
      ? new UrlWatch(
          spec,
          directory === undefined ? undefined : new SavedCopy(directory, spec),
          this,
          variables,
          runtime,
        )
      : new FileWatch(spec.source, readIt, (cause) => this.fail(cause));
  }

  /** A file that cannot be read is an error here: there is no last good content to fall back on. */
  async open(): Promise<this> {
    const { setting, name, shownSource } = this.spec;
    await this.watch.loadFirst().catch((error: unknown) => {
      const which = setting === 'RULES_FILE' ? `the list ${name}, ${shownSource},` : shownSource;
      throw new UserError(`${setting}: ${which} cannot be read: ${messageOf(error)}`);
    });
    return this;
  }

  /** A download, or the path of a file. */
  async take(content: Buffer | string): Promise<void> {
    const { spec, runtime, loaded: held } = this;
    const { log } = runtime;
    const { table, ...loaded } = await loadApart(content, spec, runtime, this.closed);
    const objection = objectionTo(loaded, held, spec);
    if (objection) throw new UserError(objection);
    this.unshelved = table;
    await this.onChange();
    [this.loaded, this.loadedAt] = [loaded, runtime.now()];

    const title = titleOf(spec);
    const { entries, skipped } = loaded;
    for (const { line, cause } of loaded.problems) log.warn(`${title}:${line}: skipped: ${cause}`);
    log.info(
      { file: title, entries, skipped, reading: describeReading(loaded) },
      `loaded the ${spec.action}list`,
    );
    for (const doubt of describeDoubts(loaded, spec)) log.warn(`${title}: ${doubt}`);
    if (entries === 0 && held?.entries) log.warn(`${title} is now empty`);
  }

  confirm(age: number): void {
    [this.confirmedAt, this.error] = [this.runtime.steady() - age, null];
  }

  fail(cause: string): void {
    const outcome = this.loaded ? 'its last good content stays in use' : 'a "no" is degraded until it can';
    if (cause !== this.error && !this.closed.aborted)
      this.runtime.log.warn(`${titleOf(this.spec)} cannot be read, so ${outcome}: ${cause}`);
    this.error = cause;
  }

  report(): ListReport {
    const { spec, loaded, confirmedAt } = this;
    const age = confirmedAt === null ? null : this.runtime.steady() - confirmedAt;
    return {
      name: spec.name,
      role: spec.action,
      roles: spec.roles ?? null,
      source: spec.shownSource,
      format: loaded?.format ?? null,
      fields: [...(loaded?.fields ?? [])],
      entries: loaded?.entries ?? 0,
      kinds: loaded?.kinds ?? {},
      skipped: loaded?.skipped ?? 0,
      opposites: loaded?.opposites ?? 0,
      problems: loaded?.problems.slice(0, MOST_PROBLEMS_SHOWN) ?? [],
      doubts: loaded ? describeDoubts(loaded, spec) : [],
      loadedAt: isoOrNull(this.loadedAt),
      ageSeconds: age === null ? null : age / 1000,
      overdue: spec.url !== undefined && (age ?? Infinity) > INTERVALS_TO_OVERDUE * spec.every,
      error: this.error,
    };
  }
}

import type { Config } from '../config.js';
import type { Fallback, FallbackError, Outcome } from '../fallback/fallback.js';
import type { Identifier, Reading } from '../identifier/identifier.js';
import { type ReadOptions, readIdentifier } from '../identifier/read.js';
import type { Listing } from '../listings/listing.js';
import { MOST_EXAMINED } from '../listings/table.js';
import type { Runtime } from '../runtime.js';
import type { Catalog } from './catalog.js';
import type { Criteria, Policy } from './policy.js';
import { combine, decide, type Verdict } from './verdict.js';

export const SOURCES = ['index', 'cache', 'ledger'] as const;

export interface Question extends Criteria, ReadOptions {
  readonly fallback?: Config['FALLBACK'] | undefined;
}

export interface Finding {
  readonly identifier: Identifier;
  readonly flagged: boolean;
  readonly verdict: Verdict;
  readonly listings: readonly Listing[];
  readonly allowed: readonly Listing[];
  readonly source: (typeof SOURCES)[number];
  readonly degraded: boolean;
  readonly fallbackError: FallbackError | undefined;
}

/** The path of every lookup: the allowlists, the index, on a miss the fallback, then the verdict. */
export class Lookup {
  constructor(
    readonly catalog: Catalog,
    readonly policy: Policy,
    private readonly fallback: Fallback | undefined,
    private readonly config: Config,
    private readonly runtime: Runtime,
  ) {}

  read(input: string, { type, region = this.config.DEFAULT_REGION }: ReadOptions): Reading {
    return readIdentifier(input, { type, region });
  }

  /** Only a miss that the fallback must ask about gives a promise. `startedAt` is on `performance.now()`'s clock. */
  check(identifier: Identifier, question: Question, startedAt: number): Finding | Promise<Finding> {
    const { catalog, fallback, config } = this;
    const now = this.runtime.now();
    const seconds = now / 1000;
    const allowed: Listing[] = [];
    const listings: Listing[] = [];
    for (const table of catalog.lists.allowTables) table.collect(identifier, seconds, allowed);
    for (const table of catalog.lists.blockTables) table.collect(identifier, seconds, listings);
    catalog.ledgerTable?.collect(identifier, seconds, listings);

    const verdict = decide(identifier, listings, allowed, question, this.policy);
    const flagged = verdict.reason === 'listed';
    const isSettled = flagged || (verdict.reason === 'allowlisted' && !verdict.isMiss);
    const degraded =
      !isSettled && (!catalog.isComplete || catalog.isStale(now) || listings.length >= MOST_EXAMINED);
    const finding: Finding = {
      identifier,
      flagged,
      verdict,
      listings,
      allowed,
      source: 'index',
      degraded,
      fallbackError: undefined,
    };

    const mode = config.FALLBACK === 'off' ? 'off' : (question.fallback ?? config.FALLBACK);
    if (!verdict.isMiss || !fallback || mode === 'off') return finding;
    const outcome = fallback.ask(identifier, mode, startedAt + config.FALLBACK_TIMEOUT);
    if (outcome instanceof Promise) return outcome.then((late) => this.withFallback(finding, late, question));
    return this.withFallback(finding, outcome, question);
  }

  private withFallback(finding: Finding, outcome: Outcome, criteria: Criteria): Finding {
    if (typeof outcome === 'string') return { ...finding, fallbackError: outcome };
    const answered = { ...finding, source: outcome.source, degraded: false };
    if (outcome.listings.length === 0) return answered;

    const seconds = this.runtime.now() / 1000;
    const listings = combine(finding.listings, outcome.listings).filter(
      (listing) => listing.expiresAt > seconds,
    );
    const verdict = decide(finding.identifier, listings, finding.allowed, criteria, this.policy);
    return { ...answered, listings, verdict, flagged: verdict.reason === 'listed' };
  }
}

import {
  type Identifier,
  identifiersIn,
  isUnreadable,
  type Reading,
  type Refusal,
  type Role,
} from '../identifier/identifier.js';
import type { Region } from '../identifier/numbering-plans.js';
import { validStartsOf } from '../identifier/overdialling.js';
import { type Origin, type ReadOptions, readIdentities, readQuickly } from '../identifier/read.js';
import type { Listing } from '../listings/listing.js';
import type { Inquiry, Outcome } from '../listings/source.js';
import { type Work, within } from '../runtime/pacing.js';
import { type Runtime, secondsOf } from '../runtime/runtime.js';
import type { Config } from '../settings/config.js';
import type { Catalog, View } from './catalog.js';
import { collect, type Survey, survey } from './evidence.js';
import {
  type Finding,
  findingOf,
  isAllowlisted,
  isAllowlistedItself,
  isMeant,
  mostTelling,
} from './finding.js';
import type { Grading } from './grading.js';
import { decide } from './verdict.js';

/** One header can hold a thousand identities. By-id hears of the first few, and one finding speaks for the rest. */
const MOST_INQUIRIES = 4;

export interface Question extends Survey, ReadOptions {
  readonly fallback?: Config['FALLBACK'] | undefined;
  readonly role?: Role | undefined;
}

/** What is known of one text, which may have several identities, each with several readings. */
export interface Search {
  readonly findings: Finding[];
  /** Of an identity that led to no finding. An unreadable one goes before one that is no identifier. */
  refusal?: Refusal | undefined;
  /** Those that one of `findings` speaks for. */
  others?: Finding[];
  /** For each finding, once the fallback has been asked. */
  inquiries?: (Inquiry | undefined)[];
}

export function resultOf({ findings, refusal }: Search): Finding | Refusal {
  return mostTelling(findings) ?? (refusal as Refusal);
}

/** The path of every lookup: `search` the index, `ask` the fallback about a miss, and `hear` its answer. */
export class Lookup {
  constructor(
    readonly catalog: Catalog,
    readonly grading: Grading,
    private readonly config: Pick<Config, 'DEFAULT_REGION' | 'FALLBACK' | 'FALLBACK_TIMEOUT'>,
    private readonly runtime: Runtime,
  ) {}

  regionFor(question: Question): Region | undefined {
    return question.region ?? this.config.DEFAULT_REGION;
  }

  /** `startedAt` is on `performance.now()`'s clock. */
  *check(input: string, question: Question, startedAt: number): Work<Finding | Refusal> {
    const search = this.searchAtOnce(input, question) ?? (yield* this.search(input, question, 'question'));
    if (this.ask(search, question)) yield* this.hear(search, question, startedAt);
    return resultOf(search);
  }

  /** A shortcut for the usual case: one identifier as a machine writes it, with few listings. */
  searchAtOnce(input: string, question: Question): Search | undefined {
    const identifier = readQuickly(input, question);
    const finding = identifier && this.findAtOnce(identifier, question);
    return finding && { findings: [finding] };
  }

  /** The same for a few dozen inputs, which share one look at the clock. */
  searchEachAtOnce(inputs: readonly unknown[], question: Question): (Search | undefined)[] {
    const identifiers = inputs.map((input) =>
      typeof input === 'string' ? readQuickly(input, question) : undefined,
    );
    const view = this.catalog.view(this.runtime.now(), question.role);
    const readable = identifiers.filter((each) => each !== undefined);
    for (const table of view.blockTables) table.warm(readable);
    return identifiers.map((identifier) => {
      const finding = identifier && this.findAtOnce(identifier, question, view);
      return finding && { findings: [finding] };
    });
  }

  *search(input: string, question: Question, origin: Origin): Work<Search> {
    const search: Search = { findings: [] };
    const options = { type: question.type, region: this.regionFor(question) };
    const quick = readQuickly(input, options);
    const canonical = origin === 'party' && quick?.low !== quick?.high ? undefined : quick;
    for (const reading of canonical ? [canonical] : readIdentities(input, options, origin)) {
      const all = yield* this.findEachReading(reading, question);
      if (all[0]?.flagged) return { findings: all };
      const findings = all.filter((finding) => isMeant(finding, reading));
      if (reading.kind === 'refused' && findings.length === 0) {
        if (!isUnreadable(search.refusal)) search.refusal = reading;
        // The listing that would have shown what a garbled call meant may be among those that we lack.
        if (origin !== 'question')
          findings.push(...all.filter((each) => each.degraded && !each.identifier.isLongShot));
      }
      if (search.findings.push(...findings) > MOST_INQUIRIES) {
        search.others ??= [];
        search.others.push(...findings);
        search.findings.push(mostTelling(search.findings.splice(MOST_INQUIRIES)) as Finding);
      }
      yield;
    }
    return search;
  }

  /** Sends the misses to the fallback, and tells whether there were any. */
  ask(search: Search, question: Question): boolean {
    const { config } = this;
    const { fallback } = this.catalog;
    const mode = config.FALLBACK === 'off' ? 'off' : (question.fallback ?? config.FALLBACK);
    if (!fallback || mode === 'off') return false;
    search.inquiries = search.findings.map(({ identifier, verdict, degraded, isPremature }, index) => {
      if (!verdict.isMiss || isPremature || (mode === 'auto' && !degraded)) return undefined;
      if (index >= MOST_INQUIRIES) return { outcome: 'rate_limited' };
      return fallback.ask(identifier, mode === 'auto' ? 'wait' : mode);
    });
    return search.inquiries.some(Boolean);
  }

  /** Adds what the fallback has answered by the deadline. */
  *hear({ findings, inquiries = [] }: Search, question: Question, startedAt: number): Work<void> {
    for (const [index, inquiry] of inquiries.entries()) {
      if (!inquiry) continue;
      const timeLeft = startedAt + this.config.FALLBACK_TIMEOUT - performance.now();
      if (inquiry.settling && timeLeft > 0) yield within(timeLeft, inquiry.settling);
      findings[index] = yield* this.withOutcome(findings[index] as Finding, inquiry.outcome, question);
    }
  }

  /** A listing, or an allowlist entry of the very number, shows which reading was meant. */
  private *findEachReading(reading: Reading, question: Question): Work<Finding[]> {
    const findings: Finding[] = [];
    for (const identifier of identifiersIn(reading)) {
      const finding = yield* this.find(identifier, question);
      const isShielded = isAllowlisted(finding.verdict) && !isAllowlistedItself(finding);
      const hit = isShielded ? yield* this.findListedStart(finding, question) : finding;
      if (hit?.flagged) return [hit];
      findings.push(finding);
    }
    const allowlisted = findings.find((finding) => isAllowlistedItself(finding) && isMeant(finding, reading));
    return allowlisted ? [allowlisted] : findings;
  }

  /** Added digits must not lead from a listed number to a shorter one that is allowlisted. */
  private *findListedStart({ identifier, listings }: Finding, question: Question): Work<Finding | undefined> {
    // A range over the overdialled form has the allowlisted number cut out of it, as in the feed.
    if (listings.some(({ low, high }) => low <= identifier.low && identifier.low <= high)) return undefined;
    for (const start of validStartsOf(identifier)) {
      const finding = yield* this.find(start, question);
      if (finding.flagged || isAllowlisted(finding.verdict)) return finding;
    }
    return undefined;
  }

  private *find(identifier: Identifier, question: Question): Work<Finding> {
    return this.findAtOnce(identifier, question) ?? (yield* this.findBySurvey(identifier, question));
  }

  private findAtOnce(
    identifier: Identifier,
    question: Question,
    view: View = this.catalog.view(this.runtime.now(), question.role),
  ): Finding | undefined {
    const evidence = collect(view, identifier);
    return evidence && findingOf(identifier, evidence, decide(evidence, question, this.grading), view);
  }

  private *findBySurvey(
    identifier: Identifier,
    question: Question,
    fetched: readonly Listing[] = [],
  ): Work<Finding> {
    const view = this.catalog.view(this.runtime.now(), question.role);
    const evidence = yield* survey(view, identifier, question, this.grading, fetched);
    return findingOf(identifier, evidence, decide(evidence, question, this.grading), view);
  }

  private *withOutcome(miss: Finding, outcome: Outcome, question: Question): Work<Finding> {
    if (typeof outcome === 'string') return { ...miss, fallbackError: outcome };
    const now = secondsOf(this.runtime);
    const fetched = outcome.listings.filter((listing) => listing.expiresAt > now);
    const finding = fetched.length > 0 ? yield* this.findBySurvey(miss.identifier, question, fetched) : miss;
    const isSettled =
      !outcome.isRefusal && !finding.verdict.isUnclear && this.catalog.fallback?.vouchesFor(miss.identifier);
    const degraded = finding.degraded && (!isSettled || this.catalog.lacksOtherListings);
    return { ...finding, source: outcome.source, degraded };
  }
}

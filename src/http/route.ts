import type { Context } from 'hono';
import type { Logger } from 'pino';
import type { Status } from '../api/answers.js';
import type { Feeds } from '../lookup/feeds/feeds.js';
import type { Finding } from '../lookup/finding.js';
import type { Lookup } from '../lookup/lookup.js';
import type { Records } from '../records/records.js';
import type { Incoming, Reply } from '../runtime/servers/server.js';
import type { Access, Policies, Policy } from '../screening/policies.js';
import type { AuditLog } from './audit.js';
import type { Keys } from './keys.js';
import type { Metrics } from './metrics.js';

export interface AppParts {
  readonly keys: Keys;
  readonly log: Logger;
  readonly now: () => number;
  readonly lookup: Lookup;
  readonly policies: Policies;
  readonly feeds: Feeds;
  readonly metrics: Metrics;
  readonly audit: AuditLog | undefined;
  readonly records: Records | undefined;
  readonly isDemo: boolean;
  readonly status: () => Promise<Status>;
  readonly isDraining: () => boolean;
}

/** A request whose key has been accepted. */
export interface Visit {
  readonly caller: string;
  readonly route: string;
  /** On `performance.now()`'s clock. Every identifier of the request shares the deadline that starts here. */
  readonly startedAt: number;
  fraudTypesInBody?: readonly string[] | undefined;
}

export type Route = (c: Context, visit: Visit) => Response | Promise<Response>;

/** The policy for a route that is older than policies. */
export function policyFor(
  { policies }: AppParts,
  { caller }: Visit,
  access: Access,
  wanted?: string,
): Policy {
  return policies.admit(caller, access, policies.isInUse ? wanted : undefined);
}

/** Counts a finding, and if it is flagged writes it to the audit log. */
export function record(
  { metrics, audit }: AppParts,
  { caller, route }: Visit,
  policy: Policy,
  finding: Finding,
): void {
  metrics.count(finding);
  const { identifier, flagged, verdict } = finding;
  if (flagged)
    audit?.record({
      caller,
      route,
      id: identifier.text,
      reason: verdict.reason,
      listing: verdict.counting[0],
      policy: policy.name,
    });
}

/** Like `await`, but with no promise where the value is at hand: Hono answers a plain response faster. */
export function withValue<T, R>(value: T | Promise<T>, next: (value: T) => R): R | Promise<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

export function jsonReply(answer: object, status = 200): Reply {
  return { status, headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(answer) };
}

export function incomingOf({ req }: Context): Incoming {
  return {
    url: req.url,
    header: (name) => req.header(name),
    get signal() {
      return req.raw.signal;
    },
  };
}

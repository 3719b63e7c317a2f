// What the routes give. The OpenAPI document and the client's types are made from these same schemas.
import { z } from 'zod';
import { KINDS, ROLES } from '../identifier/identifier.js';
import { FALLBACK_ERRORS } from '../listings/source.js';
import { SOURCES } from '../lookup/finding.js';
import { STATUSES } from '../lookup/grading.js';
import { REASONS } from '../lookup/verdict.js';
import { DECISION_REASONS } from '../screening/decision.js';
import { FALLBACK_MODES } from '../settings/config.js';
import { MODES } from '../settings/rules/schema.js';

const text = z.string().nullable();
const time = z.iso.datetime();
const count = z.int().nonnegative();

const problem = z.object({
  code: z.string().describe('A fixed word for programs, such as invalid_identifier.'),
  message: z.string().describe('The cause, for people.'),
});

export const errorAnswer = z.object({ error: problem });

const match = z.object({
  id: z.string().describe('The listed identifier or range.'),
  fraudType: z
    .string()
    .describe('As the ledger names it. An entry of a local list that names none has Local.'),
  status: z.enum(STATUSES).describe('unclear means that the status or expiry on the ledger cannot be read.'),
  origination: text,
  destination: text,
  confidence: z.number().nullable().describe('From 1 to 100, where a score was bought.'),
  peerId: text,
  reportedAt: time.nullable(),
  expiresAt: time.nullable(),
  list: z.string().describe('ledger, or the name of a list.'),
  assetDefinitionId: z.string().optional(),
  sourcePeerId: z.string().optional(),
  privileged: z.boolean().optional(),
  disputedBy: z.string().optional(),
  disputedAt: time.optional(),
});

export const lookupAnswer = z.object({
  id: z.string().describe('The identifier as it was read. Of several readings, the one that matched.'),
  type: z.enum(KINDS),
  flagged: z.boolean().describe('An active, unexpired listing covers it, and no allowlist does.'),
  reason: z.enum(REASONS),
  fraudTypes: z.array(z.string()).describe('Of the listings that count.'),
  source: z.enum(SOURCES),
  degraded: z
    .boolean()
    .describe(
      'A "no" that nothing vouches for: the index is stale or incomplete, and by-id did not settle it; or an unclear listing covers it.',
    ),
  matches: z
    .array(match)
    .describe('The unexpired listings that cover it, those that count first. 50 at most.'),
  moreMatches: z.literal(true).optional(),
  allowlists: z.array(z.string()).optional().describe('The allowlists that hold it, or a part of it.'),
  fallbackError: z
    .enum(FALLBACK_ERRORS)
    .optional()
    .describe('Why a miss got no answer from the cache or the ledger.'),
  phone: z.object({ country: text, lineType: text, valid: z.boolean() }).optional(),
});

const briefAnswer = lookupAnswer.pick({ id: true, flagged: true, degraded: true });
const unreadableAnswer = z.object({ input: z.unknown(), error: problem });

export const batchAnswer = z.object({
  results: z
    .array(z.union([lookupAnswer, briefAnswer, unreadableAnswer]))
    .describe('In the order of ids: each a Result, its three brief fields, or input with error.'),
});

const decisionReason = z.enum(DECISION_REASONS);

export const screenAnswer = z.object({
  decision: z.enum(['allow', 'block']),
  wouldBlock: z.boolean().describe('What the mode enforce would do.'),
  decisionId: z.string().optional().describe('Given where wouldBlock is true.'),
  policy: z.string(),
  mode: z.enum(MODES),
  reason: decisionReason,
  degraded: z.boolean(),
  ref: z.string().optional().describe("The caller's own reference, cut to 256 characters."),
  parties: z.array(
    z.object({
      role: z.enum(ROLES).nullable().describe('null for an id.'),
      input: z.string(),
      blocks: z.boolean(),
      reason: decisionReason,
      lookup: lookupAnswer
        .optional()
        .describe(
          'Absent where the party is no identifier, cannot be read, or must wait for the first sync.',
        ),
      problem: z.string().optional().describe('Why it cannot be read.'),
    }),
  ),
});

const trialResult = screenAnswer.pick({ wouldBlock: true, reason: true, degraded: true });
export const trialAnswer = z.object({ results: z.array(trialResult).describe('In the order of calls.') });

export const statusAnswer = z.object({
  ready: z.boolean(),
  version: z.string(),
  demo: z.boolean().describe('The data is a sample from the simulator.'),
  examples: z
    .array(z.object({ id: z.string(), shows: z.string() }))
    .optional()
    .describe('Lookups to try, in the demo.'),
  warnings: z.array(z.string()).describe('What to look into, though the service works.'),
  listings: z.object({
    total: count.describe('Unexpired ledger listings of every status, and blocklist entries.'),
    ledger: count,
    local: count,
    disputed: count,
    tooBroad: count,
    byFraudType: z.record(z.string(), count).describe('Ledger listings, for the 50 commonest types.'),
  }),
  sync: z.object({
    role: z.enum(['leader', 'follower', 'alone', 'off']).describe('off means that no ledger is set.'),
    lastSuccessAt: time.nullable(),
    ageSeconds: z.number().nullable(),
    reconciledAt: time.nullable(),
    reconcileAgeSeconds: z
      .number()
      .nullable()
      .describe('Since the last whole reading began. A later dispute may be unknown.'),
    reconcileOverdue: z.boolean().describe('That age is over three times RECONCILE_INTERVAL.'),
    stale: z.boolean(),
    complete: z.boolean(),
    incompleteReason: text,
    skippedRows: count.describe('Ledger rows that could not be read.'),
    error: text,
  }),
  tokens: z.object({
    balance: z.number().nullable(),
    spentToday: z.number(),
    dailyCap: z.number().nullable(),
    exhausted: z.enum(['cap', 'balance']).nullable().describe('What holds rows back.'),
    lacking: z.number().nullable().describe('How many tokens the balance is short of, at least.'),
    subscription: text,
    unlimited: z.boolean().describe('The account is premium, and spends no tokens.'),
    rereads: z
      .enum(['free', 'paid'])
      .nullable()
      .describe('What the ledger charges for a row that it has sent before.'),
  }),
  cache: z.object({ backend: z.enum(['redis', 'memory']), connected: z.boolean(), error: text }),
  fallback: z.object({
    mode: z.enum(FALLBACK_MODES),
    breaker: z.enum(['closed', 'open']),
    pending: count,
    error: text,
  }),
  snapshot: z.object({ savedAt: time.nullable(), error: text, setAside: text }),
  records: z.object({
    database: z.enum(['off', 'sqlite', 'postgres']),
    error: text,
    overrides: count.describe('Those in force.'),
    history: z.boolean().describe('Blocks are kept.'),
    pending: count.describe('Decisions that wait to be written.'),
    lost: count.describe('Decisions that this process could not write, or deleted early for room.'),
  }),
  lists: z.array(
    z.object({
      name: z.string(),
      role: z.enum(['block', 'allow']),
      roles: z.array(z.enum(ROLES)).nullable().describe('The only parties that it counts for.'),
      source: z.string().describe('The path, or the origin of the URL.'),
      format: text,
      fields: z.array(z.string()).describe('The columns or fields that are loaded.'),
      entries: count,
      kinds: z.partialRecord(z.enum(KINDS), count),
      skipped: count,
      opposites: count.describe('Lines that mean the opposite, or are switched off.'),
      problems: z
        .array(z.object({ line: count, cause: z.string() }))
        .describe('The first 20. The log has more.'),
      doubts: z.array(z.string()).describe('Each with the rule that would settle it.'),
      loadedAt: time.nullable(),
      ageSeconds: z
        .number()
        .nullable()
        .describe('Since the file was read, or the server last sent or confirmed the list.'),
      overdue: z.boolean().describe('A URL has not been fetched for three of its intervals.'),
      error: text,
    }),
  ),
});

export type Match = z.output<typeof match>;
export type LookupResult = z.output<typeof lookupAnswer>;
export type UnreadableResult = z.output<typeof unreadableAnswer>;
export type ScreenResult = z.output<typeof screenAnswer>;
export type TrialResult = z.output<typeof trialResult>;
export type Status = z.output<typeof statusAnswer>;

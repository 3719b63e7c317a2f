// What the routes take. The OpenAPI document is made from these same schemas.
import { z } from 'zod';
import { ROLES, TYPE_HINTS } from '../identifier/identifier.js';
import { readRegion } from '../identifier/numbering-plans.js';
import { FORMAT_NAMES } from '../lookup/feeds/formats.js';
import { FALLBACK_MODES } from '../settings/config.js';
import { duration, fraudTypes } from '../settings/value-types.js';

export const MOST_IDS_IN_BATCH = 10_000;
export const MOST_IDS_AT_GATE = 100;
const MOST_CALLS_IN_TRIAL = 1000;

const numeric = z.union([z.number(), z.string().trim().min(1).transform(Number)]);

const fraudType = fraudTypes.describe(
  `${fraudTypes.description} The header X-Lookup-Unlisted-Type names any that no listing has.`,
);
const minConfidence = numeric
  .pipe(z.number().min(0).max(100))
  .describe('Only listings scored this high, from 0 to 100, count. An unscored one passes.');
const minPeers = numeric
  .pipe(z.int().min(0))
  .describe('Ledger listings count only when this many peers agree.');
const role = z.enum(ROLES).describe('Also apply the lists that are limited to this role.');
const policy = z
  .string()
  .max(64)
  .describe(
    "A policy of the rules file, where the key is bound to none. The request's own parameters override it.",
  );

export const lookupParameters = z
  .object({
    type: z.enum(TYPE_HINTS).describe('The kind of identifier, where its form alone is ambiguous.'),
    region: z
      .string()
      .refine(readRegion, 'expected a two-letter country code such as GB')
      .transform(readRegion)
      .describe('The country in which national numbers are read. Overrides DEFAULT_REGION.'),
    fraudType,
    minConfidence,
    minPeers,
    role,
    policy,
    fallback: z
      .enum(FALLBACK_MODES)
      .describe('What a miss does about by-id. Overrides FALLBACK, unless that is off.'),
  })
  .partial();

export const screenParameters = lookupParameters.omit({ role: true }).extend({
  onDegraded: z
    .enum(['allow', 'block'])
    .optional()
    .describe('What to answer when nothing vouches for a "no", and while not ready. The default is allow.'),
  onUnreadable: z
    .enum(['allow', 'block'])
    .optional()
    .describe(
      'What to answer for text that is meant as an identifier and cannot be read. The default is allow.',
    ),
});

export const gateParameters = screenParameters.extend({
  hops: numeric
    .pipe(z.int().min(0))
    .optional()
    .describe('Which X-Forwarded-For entry to check, counted from the end. The default is 1, the last.'),
  withId: z
    .stringbool()
    .optional()
    .describe("true adds a space and the decision's id to the word, for a client that cannot read headers."),
  form: z
    .stringbool()
    .optional()
    .describe(
      'true also takes parties and ref from the form in the body of a POST, where they are too long for a URL.',
    ),
});

export const feedParameters = z
  .object({
    format: z
      .enum(FORMAT_NAMES)
      .describe('The ip feed takes all four and defaults to cidr. The others take range.'),
    family: z.enum(['4', '6']).describe('Only IPv4, or only IPv6.'),
    fraudType,
    minConfidence,
    minPeers,
    role,
    policy,
    includePrivate: z
      .stringbool()
      .describe(
        'true keeps private, loopback, link-local, carrier NAT, multicast and unspecified addresses in the ip feed.',
      ),
    wait: duration.describe(
      'With If-None-Match: answer once the feed differs, or 304 after this long. 100s at most is waited.',
    ),
  })
  .partial();

export const batchRequest = lookupParameters.extend({
  ids: z
    .array(z.unknown())
    .max(MOST_IDS_IN_BATCH)
    .meta({ items: { type: 'string' }, description: 'The identifiers to look up.' }),
  brief: z.boolean().optional().describe('Answer with id, flagged and degraded alone.'),
});

const texts = z
  .union([z.array(z.string()).max(MOST_IDS_AT_GATE), z.string().transform((text) => [text])])
  .optional();

export const callRequest = z.object({
  id: texts,
  caller: texts,
  callee: texts,
  source: texts,
  device: texts,
});

export const trialRequest = screenParameters.extend({
  calls: z
    .array(callRequest)
    .max(MOST_CALLS_IN_TRIAL)
    .describe('Each with its parties by role: one, or an array.'),
});

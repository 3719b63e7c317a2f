// What the routes for history and overrides take and give.
import { z } from 'zod';
import { duration } from '../settings/value-types.js';
import { screenAnswer } from './answers.js';
import { lookupParameters } from './requests.js';

const time = z.iso.datetime();
const next = z.string().nullable().describe('The cursor of the next page, if there is one.');
const text = (most: number): z.ZodString => z.string().trim().min(1).max(most);

const moment = z
  .string()
  .transform((value) => {
    const age = duration.safeParse(value).data;
    // A query turns the plus of a time zone into a space. With no zone, a time is in UTC.
    const iso = value.replace(/ (?=\d\d:\d\d$)(?<=T.+ )/, '+').replace(/(?<=T[\d:.]+)$/, 'Z');
    return age === undefined ? (/^\d{4}-/.test(iso) ? Date.parse(iso) : Number.NaN) : Date.now() - age;
  })
  .refine(
    (value) => value < Date.UTC(3000),
    'expected a time such as 2026-01-31T12:00:00Z, or an age such as 7d',
  );

const page = {
  limit: z.coerce.number().int().min(1).max(1000).describe('The most to give. The default is 50.'),
  cursor: z
    .string()
    .regex(/^[\w-]{1,64}$/)
    .describe('The next of the page before.'),
};

export const decisionFilters = z
  .object({
    id: text(2048).describe('Any party, in any spelling.'),
    region: lookupParameters.shape.region,
    ref: z.string().min(1),
    key: text(200).describe("A key's name."),
    policy: text(64),
    since: moment.describe('A time, or an age such as 7d.'),
    until: moment.describe('Likewise.'),
    ...page,
  })
  .partial();

export const countFilters = decisionFilters.pick({ since: true });

export const overrideFilters = z
  .object({ all: z.stringbool().describe('true gives the ended ones too.'), ...page })
  .partial();

export const overrideRequest = z.strictObject({
  id: text(2048).describe('An identifier, a range or a padded prefix.'),
  action: z.enum(['allow', 'block']),
  note: text(2000).describe('Why.'),
  for: duration
    .refine((value) => value > 0 && value < 1e12, 'must be from 1ms to 30 years')
    .optional()
    .describe('A duration such as 7d. Without it, the override is for good.'),
  region: lookupParameters.shape.region,
  type: lookupParameters.shape.type,
  fraudType: text(200).optional(),
  decisionId: page.cursor.optional().describe('The decision that led to it.'),
});

export const keptDecision = screenAnswer.extend({
  time,
  key: z.string().describe("The name of the caller's key."),
});
export const decisionsAnswer = z.object({ decisions: z.array(keptDecision).describe('Newest first.'), next });

export const countsAnswer = z.object({
  hours: z.array(z.object({ hour: time, policy: z.string(), mode: screenAnswer.shape.mode, count: z.int() })),
  causes: z
    .array(z.object({ cause: z.string(), list: z.string().nullable(), count: z.int() }))
    .describe('The listings, or else the reasons, that blocked most.'),
});

export const overrideAnswer = z.object({
  overrideId: z.string(),
  id: z.string(),
  type: lookupParameters.shape.type.unwrap().describe('The kind of id.'),
  action: overrideRequest.shape.action,
  note: z.string(),
  fraudType: z.string().nullable(),
  decisionId: z.string().nullable(),
  createdBy: z.string(),
  createdAt: time,
  expiresAt: time.nullable(),
  endedBy: z.string().nullable(),
  endedAt: time.nullable().describe('When someone ended it. One that ran out has none.'),
});
export const overridesAnswer = z.object({
  overrides: z.array(overrideAnswer).describe('Newest first.'),
  next,
});

export type KeptDecision = z.output<typeof keptDecision>;
export type DecisionPage = z.output<typeof decisionsAnswer>;
export type DecisionCounts = z.output<typeof countsAnswer>;
export type Override = z.output<typeof overrideAnswer>;
export type OverridePage = z.output<typeof overridesAnswer>;

import type { z } from 'zod';
import { describeResult } from '../api/describe.js';
import { tryCalls } from '../api/describe-screening.js';
import { batchRequest, lookupParameters, screenParameters, trialRequest } from '../api/requests.js';
import { isTextual, type Refusal } from '../identifier/identifier.js';
import type { Finding } from '../lookup/finding.js';
import { checkMany } from '../lookup/many.js';
import { paced, type Work } from '../runtime/pacing.js';
import type { Policy, Terms } from '../screening/policies.js';
import { BatchAnswer, type Connection } from './batch-answer.js';
import { BatchMemory, type Share } from './batch-memory.js';
import { parseBatch, receiveBody } from './batch-request.js';
import { notReady } from './errors.js';
import { parametersOf, queryOf } from './query.js';
import { type AppParts, policyFor, type Route, record, type Visit } from './route.js';

const BYTES_HELD_PER_FINDING = 600;

type InQuery = z.output<typeof lookupParameters>;

/** The routes that take many at once, which share one budget of memory. */
export function batchRoutes(parts: AppParts): Record<'lookups' | 'trial', Route> {
  const memory = new BatchMemory();
  const route =
    <T extends { policy?: string | undefined }>(
      schema: z.ZodType<Partial<T>>,
      answerIt: (
        parts: AppParts,
        visit: Visit,
        body: string,
        inQuery: Partial<T>,
        share: Share,
      ) => Work<BatchAnswer>,
    ): Route =>
    async (c, visit) => {
      const inQuery = parametersOf(queryOf(c), schema);
      policyFor(parts, visit, 'lookup');
      const share = memory.open();
      try {
        const body = await receiveBody(c.req.raw, share);
        const answer = await paced(answerIt(parts, visit, body, inQuery, share), c.req.raw);
        return answer.toResponse((c.env as { outgoing?: Connection } | undefined)?.outgoing);
      } catch (error) {
        share.close();
        throw error;
      }
    };
  return { lookups: route(lookupParameters, answerBatch), trial: route(screenParameters, answerTrial) };
}

/** The body has the last word, except that nothing undoes a query's wish to keep the lookups from the ledger. */
function termsOf(policy: Policy, inQuery: Terms, inBody: Terms): Terms {
  return { ...policy.terms, ...inQuery, ...inBody, ...(inQuery.fallback === 'off' && { fallback: 'off' }) };
}

function* answerTrial(
  { lookup, policies }: AppParts,
  visit: Visit,
  body: string,
  inQuery: InQuery,
  share: Share,
): Work<BatchAnswer> {
  const { calls, ...inBody } = yield* parseBatch(body, share, trialRequest);
  visit.fraudTypesInBody = inBody.fraudType;
  const policy = policies.admit(visit.caller, 'lookup', inBody.policy ?? inQuery.policy);
  const answer = new BatchAnswer(calls.length, share);
  const results = yield* tryCalls(lookup, calls, policy, termsOf(policy, inQuery, inBody));
  for (const [index, result] of results.entries()) answer.set(index, JSON.stringify(result));
  return answer;
}

function* answerBatch(
  parts: AppParts,
  visit: Visit,
  body: string,
  inQuery: InQuery,
  share: Share,
): Work<BatchAnswer> {
  const { lookup, metrics } = parts;
  const { ids, ...inBody } = yield* parseBatch(body, share, batchRequest);
  visit.fraudTypesInBody = inBody.fraudType;
  const policy = policyFor(parts, visit, 'lookup', inBody.policy ?? inQuery.policy);
  const question = termsOf(policy, inQuery, inBody);

  const toJson = (input: unknown, result: Finding | Refusal): string => {
    if (!('verdict' in result)) metrics.countRefusal('invalid_identifier');
    else if (!result.isPremature) {
      record(parts, visit, policy, result);
      if (question.brief) return briefJson(result);
    }
    return JSON.stringify(describeResult(input, result, lookup.grading));
  };
  const answer = new BatchAnswer(ids.length, share);
  const isWorthAnswer = yield* checkMany(lookup, ids, question, {
    take: (index, result) => {
      const json = toJson(ids[index], result);
      // To count its bytes would flatten it, and a brief answer on a key is all ASCII.
      const isAscii =
        question.brief && 'verdict' in result && !result.isPremature && !isTextual(result.identifier.kind);
      answer.set(index, json, isAscii ? json.length : undefined);
    },
    keep: ({ findings }) => share.hold(BYTES_HELD_PER_FINDING * findings.length),
  });
  if (!isWorthAnswer) throw notReady();
  return answer;
}

/** Made once, since each piece of an answer is one more object to keep until the batch is sent. */
const BRIEF_ENDS = [false, true].flatMap((flagged) =>
  [false, true].map((degraded) => `","flagged":${flagged},"degraded":${degraded}}`),
);

function briefJson({ identifier: { kind, text }, flagged, degraded }: Finding): string {
  // Only an email address or a URL can hold a character that JSON escapes.
  const id = isTextual(kind) ? JSON.stringify(text).slice(1, -1) : text;
  return `{"id":"${id}${BRIEF_ENDS[2 * Number(flagged) + Number(degraded)]}`;
}

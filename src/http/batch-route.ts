import { describeResult } from '../api/describe.js';
import { lookupParameters } from '../api/requests.js';
import { isTextual, type Refusal } from '../identifier/identifier.js';
import type { Finding } from '../lookup/finding.js';
import type { Question } from '../lookup/lookup.js';
import { checkMany } from '../lookup/many.js';
import { paced, type Work } from '../runtime/pacing.js';
import { BatchAnswer, type Connection } from './batch-answer.js';
import { BatchMemory, type Share } from './batch-memory.js';
import { parseBatch, receiveBody } from './batch-request.js';
import { notReady } from './errors.js';
import { parametersOf, queryOf } from './query.js';
import { type AppParts, type Route, record, type Visit } from './route.js';

const BYTES_HELD_PER_FINDING = 600;

export function batchRoute(parts: AppParts): Route {
  const memory = new BatchMemory();
  return async (c, visit) => {
    const inQuery: Question = parametersOf(queryOf(c), lookupParameters);
    const share = memory.open();
    try {
      const body = await receiveBody(c.req.raw, share);
      const answer = await paced(answerBatch(parts, visit, body, inQuery, share), c.req.raw);
      return answer.toResponse((c.env as { outgoing?: Connection } | undefined)?.outgoing);
    } catch (error) {
      share.waitForClient();
      share.free();
      throw error;
    }
  };
}

function* answerBatch(
  parts: AppParts,
  visit: Visit,
  body: string,
  inQuery: Question,
  share: Share,
): Work<BatchAnswer> {
  const { lookup, metrics } = parts;
  const { ids, ...inBody } = yield* parseBatch(body, share);
  // The body has the last word, except that nothing undoes a wish to keep the lookups from the ledger.
  const question: Question = {
    ...inQuery,
    ...inBody,
    ...(inQuery.fallback === 'off' && { fallback: 'off' }),
  };

  const toJson = (input: unknown, result: Finding | Refusal): string => {
    if (!('verdict' in result)) metrics.countRefusal('invalid_identifier');
    else if (!result.isPremature) {
      record(parts, visit, result);
      if (question.brief) return briefJson(result);
    }
    return JSON.stringify(describeResult(input, result, lookup.grading));
  };
  const answer = new BatchAnswer(ids.length, share);
  const isWorthAnswer = yield* checkMany(lookup, ids, question, {
    take: (index, result) => answer.set(index, toJson(ids[index], result)),
    keep: ({ findings }) => share.hold(BYTES_HELD_PER_FINDING * findings.length),
  });
  if (!isWorthAnswer) throw notReady();
  return answer;
}

function briefJson({ identifier, flagged, degraded }: Finding): string {
  // Only an email address or a URL can hold a character that JSON escapes.
  const id = isTextual(identifier.kind) ? JSON.stringify(identifier.text) : `"${identifier.text}"`;
  return `{"id":${id},"flagged":${flagged},"degraded":${degraded}}`;
}

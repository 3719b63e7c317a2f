import type { Context } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { z } from 'zod';
import { describeFinding, describeRefusal } from '../api/describe.js';
import { batchRequest, MOST_IDS_IN_BATCH } from '../api/requests.js';
import { messageOf } from '../errors.js';
import { isTextual, refuse } from '../identifier/identifier.js';
import type { Finding } from '../lookup/lookup.js';
import { breathe } from '../pacing.js';
import { ApiError, notReady, parseOrRefuse } from './errors.js';
import { type AppParts, jsonResponse, type Route, record, type Visit, withValue } from './route.js';

const MOST_BODY_BYTES = 2 * 2 ** 20;
const MOST_ANSWER_BYTES = 32 * 2 ** 20;
/** Of the requests and answers of all the batches in progress. */
const MOST_BYTES_IN_PROGRESS = 48 * 2 ** 20;
const MILLISECONDS_PER_SLICE = 1;
const IDS_BETWEEN_CLOCK_READS = 16;
const NOT_TEXT = refuse('an identifier must be a string');

type Batch = z.output<typeof batchRequest>;

function refuseBody(): never {
  throw new ApiError(413, 'body_too_large', `the body may hold ${MOST_BODY_BYTES / 2 ** 20} MiB at most`);
}

const limitChunkedBody = bodyLimit({ maxSize: MOST_BODY_BYTES, onError: refuseBody });

export function batchRoute(parts: AppParts): Route {
  let bytesInProgress = 0;
  return async (c, visit) => {
    let held = 0;
    const hold = (bytes: number): void => {
      held += bytes;
      bytesInProgress += bytes;
      if (held > MOST_ANSWER_BYTES)
        throw new ApiError(413, 'answer_too_large', 'the answer is too large: send fewer ids, or set brief');
      if (bytesInProgress > MOST_BYTES_IN_PROGRESS)
        throw new ApiError(429, 'busy', 'too many batches are in progress: try again shortly');
    };
    try {
      const length = c.req.header('content-length');
      if (Number(length) > MOST_BODY_BYTES) refuseBody();
      // Parsed, a body takes several times its size.
      hold(4 * Number(length ?? MOST_BODY_BYTES));
      if (length === undefined) await limitChunkedBody(c, async () => undefined);
      const batch = await readBatch(c);
      if (!parts.lookup.catalog.isReady) throw notReady();
      const results = await answerBatch(parts, { ...visit, startedAt: performance.now() }, batch, hold);
      return jsonResponse(`{"results":[${results.join()}]}`);
    } finally {
      bytesInProgress -= held;
    }
  };
}

async function readBatch(c: Context): Promise<Batch> {
  const body: unknown = await c.req.json().catch((error: unknown) => {
    throw new ApiError(
      400,
      'invalid_request',
      `the body must be JSON, such as {"ids": ["+14155552671"]}: ${messageOf(error)}`,
    );
  });
  const ids = typeof body === 'object' && body !== null && 'ids' in body ? body.ids : undefined;
  if (Array.isArray(ids) && ids.length > MOST_IDS_IN_BATCH) {
    throw new ApiError(
      413,
      'too_many_ids',
      `a batch may hold ${MOST_IDS_IN_BATCH} ids at most, and this has ${ids.length}`,
    );
  }
  return parseOrRefuse(batchRequest, body);
}

/** Each result as JSON. It pauses often, so that single lookups pass it. */
async function answerBatch(
  parts: AppParts,
  visit: Visit,
  batch: Batch,
  hold: (bytes: number) => void,
): Promise<string[]> {
  const { lookup, metrics } = parts;
  const toJson = (finding: Finding): string => {
    record(parts, visit, finding);
    const { identifier, flagged, degraded } = finding;
    if (!batch.brief) return JSON.stringify(describeFinding(finding, lookup.policy));
    // Only an email address or a URL can hold a character that JSON escapes.
    const id = isTextual(identifier.kind) ? JSON.stringify(identifier.text) : `"${identifier.text}"`;
    return `{"id":${id},"flagged":${flagged},"degraded":${degraded}}`;
  };
  const answer = (input: unknown): string | Promise<string> => {
    const identifier = typeof input === 'string' ? lookup.read(input, batch) : NOT_TEXT;
    if (identifier.kind !== 'refused')
      return withValue(lookup.check(identifier, batch, visit.startedAt), toJson);
    metrics.countRefusal('invalid_identifier');
    return JSON.stringify(describeRefusal(typeof input === 'object' ? null : input, identifier));
  };

  const results: string[] = [];
  const waiting: Promise<unknown>[] = [];
  let pauseAt = performance.now() + MILLISECONDS_PER_SLICE;
  for (const [index, input] of batch.ids.entries()) {
    const result = answer(input);
    if (typeof result === 'string') hold(result.length);
    else waiting.push(result.then((json) => results.splice(index, 1, json)));
    results.push(typeof result === 'string' ? result : '');
    // A range can touch very many listings.
    const mayBeSlow = typeof input === 'string' && (input.includes('-') || input.includes('/'));
    if ((mayBeSlow || index % IDS_BETWEEN_CLOCK_READS === 0) && performance.now() > pauseAt) {
      await breathe();
      pauseAt = performance.now() + MILLISECONDS_PER_SLICE;
    }
  }
  await Promise.all(waiting);
  return results;
}

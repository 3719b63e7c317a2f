// Receives and parses the body of a batch, within its limits.
import type { z } from 'zod';
import { MOST_IDS_IN_BATCH } from '../api/requests.js';
import { messageOf } from '../runtime/errors.js';
import { Abandoned, type Work } from '../runtime/pacing.js';
import type { Share } from './batch-memory.js';
import { ApiError, parseOrRefuse } from './errors.js';

const MOST_BODY_BYTES = 2 * 2 ** 20;
/** As much as any connection may hold in headers. */
const MOST_BYTES_UNCOUNTED = 16 * 2 ** 10;
/** As text and parsed, a body takes several times its size. */
const BYTES_HELD_PER_BYTE = 4;
const BYTES_HELD_PER_CHUNK = 200;
const BYTES_HELD_PER_VALUE = 64;
/** Parsing cannot pause, and 2 MiB can hold a million values. */
const MOST_VALUES = 2.5 * MOST_IDS_IN_BATCH;
const CHARACTERS_PER_STEP = 16_384;
const [QUOTE, BACKSLASH, COMMA, BRACKET, BRACE] = Buffer.from('"\\,[{');

function refuseBody(): never {
  throw new ApiError(413, 'body_too_large', `the body may hold ${MOST_BODY_BYTES / 2 ** 20} MiB at most`);
}

function refuseIds(count: string): never {
  throw new ApiError(
    413,
    'too_many_ids',
    `a batch may hold ${MOST_IDS_IN_BATCH} ids at most, and this has ${count}`,
  );
}

function abandon(): never {
  throw new Abandoned();
}

/** Bytes count as they arrive, so an upload that stands still takes no room from others. */
export async function receiveBody(request: Request, share: Share): Promise<string> {
  const length = Number(request.headers.get('content-length') ?? Number.NaN);
  if (length > MOST_BODY_BYTES) refuseBody();
  if (length <= MOST_BYTES_UNCOUNTED) {
    // The Node adapter reads a whole body much faster than it streams one.
    const text = await request.text().catch(abandon);
    share.hold(BYTES_HELD_PER_BYTE * length);
    return text;
  }

  const reader = request.body?.getReader();
  const chunks: Uint8Array[] = [];
  for (let bytes = 0; reader; ) {
    const chunk = await new Promise<Uint8Array | undefined>((resolve, reject) => {
      share.waitForClient(() =>
        reject(new ApiError(429, 'busy', 'the upload stood still while its room was needed')),
      );
      reader.read().then(
        ({ value }) => resolve(value),
        () => reject(new Abandoned()),
      );
    });
    share.waitForClient();
    if (!chunk) break;
    bytes += chunk.length;
    if (bytes > MOST_BODY_BYTES) refuseBody();
    share.hold(BYTES_HELD_PER_BYTE * chunk.length + BYTES_HELD_PER_CHUNK);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

export function* parseBatch<T>(text: string, share: Share, schema: z.ZodType<T>): Work<T> {
  const values = yield* countValues(text);
  share.hold(BYTES_HELD_PER_VALUE * values);
  const body = parseJson(text);
  yield;
  const ids = typeof body === 'object' && body !== null && 'ids' in body ? body.ids : undefined;
  if (Array.isArray(ids) && ids.length > MOST_IDS_IN_BATCH) refuseIds(String(ids.length));
  return parseOrRefuse(schema, body);
}

/** About how many values a text of JSON holds. */
function* countValues(text: string): Work<number> {
  let values = 0;
  let isInString = false;
  for (let index = 0; index < text.length; ) {
    for (const end = Math.min(text.length, index + CHARACTERS_PER_STEP); index < end; index++) {
      const code = text.charCodeAt(index);
      if (code === QUOTE) isInString = !isInString;
      else if (isInString) index += Number(code === BACKSLASH);
      else if (code === COMMA || code === BRACKET || code === BRACE) values++;
    }
    if (values > MOST_VALUES) refuseIds(`over ${MOST_VALUES} values`);
    yield;
  }
  return values;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new ApiError(
      400,
      'invalid_request',
      `the body must be JSON, such as {"ids": ["+14155552671"]}: ${messageOf(error)}`,
    );
  }
}

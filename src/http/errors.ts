import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { z } from 'zod';
import { NOT_READY } from '../api/describe.js';
import { firstProblem } from '../runtime/errors.js';

/** A refusal. The app renders it, in one place. */
export class ApiError extends Error {
  constructor(
    readonly status: ContentfulStatusCode,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export function notReady(): ApiError {
  return new ApiError(503, NOT_READY.code, NOT_READY.message);
}

export function parseOrRefuse<T>(schema: z.ZodType<T>, input: unknown): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  throw new ApiError(400, 'invalid_request', firstProblem(parsed.error, 'the body'));
}

// Every error becomes one answer here.
import { DatabaseError } from '../records/database.js';
import { Refused } from '../records/overrides.js';
import { UserError } from '../runtime/errors.js';
import { Abandoned } from '../runtime/pacing.js';
import type { Reply } from '../runtime/servers/server.js';
import { Forbidden } from '../screening/policies.js';
import { ApiError } from './errors.js';
import { type AppParts, jsonReply } from './route.js';

const FOR_MACHINES = /\/v1\/(feeds|gate|client-gate|screen)(\/|$)/;

function asApiError(error: Error): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof Abandoned) return new ApiError(400, 'abandoned', 'the client hung up');
  if (error instanceof Refused)
    return new ApiError(/identifier|broad/.test(error.code) ? 400 : 409, error.code, error.message);
  if (error instanceof DatabaseError)
    return new ApiError(503, 'database_unavailable', `${error.message}. A change may not have been made`);
  if (error instanceof Forbidden) return new ApiError(403, 'forbidden', error.message);
  if (error instanceof UserError) return new ApiError(400, 'invalid_request', error.message);
  return new ApiError(500, 'internal', 'the service failed: its log has the cause');
}

/** Counts it, and logs one that is our fault. */
export function noteRefusal({ log, metrics }: AppParts, error: Error): ApiError {
  const known = asApiError(error);
  if (known.status === 500) log.error({ err: error }, 'a request failed');
  metrics.countRefusal(known.code);
  return known;
}

export function refusal({ status, code, message }: ApiError, path: string): Reply {
  const reply = jsonReply({ error: { code, message } }, status);
  // Firewalls and FreeSWITCH send a password only when asked. On the console's routes that would raise a dialog.
  if (status === 401)
    reply.headers['WWW-Authenticate'] =
      `${FOR_MACHINES.test(path) ? 'Basic' : 'Bearer'} realm="fraud-lookup"`;
  if (status === 429 || status === 503) reply.headers['Retry-After'] = '1';
  return reply;
}

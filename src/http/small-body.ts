import { readUpTo } from '../runtime/read-up-to.js';
import { ApiError } from './errors.js';

/** The whole of a body that is not meant to be large. */
export function smallBodyOf(request: Request, mostBytes: number): Promise<Buffer> {
  return readUpTo(
    request.body,
    mostBytes,
    () => new ApiError(413, 'body_too_large', `the body may hold ${mostBytes} bytes at most`),
  );
}

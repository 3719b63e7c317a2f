/** The milliseconds that a `Retry-After` header asks for, or 0 where it cannot be read. `now` is on the server's clock. */
export function waitAskedBy(retryAfter: string, now: number): number {
  return (/^\d+$/.test(retryAfter) ? 1000 * Number(retryAfter) : Date.parse(retryAfter) - now) || 0;
}

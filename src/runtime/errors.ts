import type { ZodError } from 'zod';

/** A mistake that the user can mend. It is shown as its message alone, with no stack trace. */
export class UserError extends Error {}

/** The most telling message of an error: `fetch` hides "connection refused" in `cause`. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error.cause instanceof Error ? messageOf(error.cause) : error.message;
}

export function isMissingFile(error: unknown): boolean {
  return error instanceof Error && 'code' in error && error.code === 'ENOENT';
}

/** What a file operation gives, or `undefined` where there is no such file. */
export function unlessMissing<T>(operation: Promise<T>): Promise<T | undefined> {
  return operation.catch((error: unknown) => {
    if (isMissingFile(error)) return undefined;
    throw error;
  });
}

/** The first thing that a schema found wrong. `whole` names the input, for a problem in no one field. */
export function firstProblem({ issues: [issue] }: ZodError, whole: string): string {
  return `${issue?.path.join('.') || whole}: ${issue?.message}`;
}

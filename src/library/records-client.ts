import type { DecisionPage, KeptDecision, Override, OverridePage } from '../api/records.js';

interface PageOptions {
  readonly limit?: number | undefined;
  readonly cursor?: string | undefined;
}

export interface DecisionFilters extends PageOptions {
  /** Any party, in any spelling. */
  readonly id?: string | undefined;
  readonly region?: string | undefined;
  readonly ref?: string | undefined;
  readonly policy?: string | undefined;
  readonly key?: string | undefined;
  /** A time in ISO 8601, or an age such as `7d`. */
  readonly since?: string | undefined;
  readonly until?: string | undefined;
}

export interface NewOverride {
  readonly id: string;
  readonly action: 'allow' | 'block';
  readonly note: string;
  /** A duration such as `7d`. Without it, the override is for good. */
  readonly for?: string | undefined;
  readonly region?: string | undefined;
  readonly type?: Override['type'] | undefined;
  readonly fraudType?: string | undefined;
  readonly decisionId?: string | undefined;
}

/** These need a key of `ADMIN_KEYS`. */
export interface RecordsClient {
  decision(decisionId: string): Promise<KeptDecision>;
  decisions(filters?: DecisionFilters): Promise<DecisionPage>;
  createOverride(override: NewOverride): Promise<Override>;
  overrides(options?: PageOptions & { readonly all?: boolean | undefined }): Promise<OverridePage>;
  endOverride(overrideId: string): Promise<Override>;
}

/** One request, whose answer must have the field `expected`. */
export type Ask = <T>(expected: keyof T, path: string, query?: object, init?: RequestInit) => Promise<T>;

export function recordsClientOver(ask: Ask): RecordsClient {
  return {
    decision: (id) => ask<KeptDecision>('decisionId', `/v1/decisions/${encodeURIComponent(id)}`),
    decisions: (filters) => ask<DecisionPage>('decisions', '/v1/decisions', filters),
    createOverride: (override) =>
      ask<Override>('overrideId', '/v1/overrides', {}, { method: 'POST', body: JSON.stringify(override) }),
    overrides: (options) => ask<OverridePage>('overrides', '/v1/overrides', options),
    endOverride: (id) =>
      ask<Override>('overrideId', `/v1/overrides/${encodeURIComponent(id)}`, {}, { method: 'DELETE' }),
  };
}

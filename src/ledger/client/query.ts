import { isoTime } from '../../listings/listing.js';

/** `new` rows cost tokens. `old` rows were bought before and `self` rows are our own: both are free. */
export type FetchMode = 'default' | 'new' | 'old' | 'self';

export interface QueryFilters {
  readonly fraudTypes: readonly string[];
  readonly originations: readonly string[];
  readonly destinations: readonly string[];
}

export interface ListQuery extends QueryFilters {
  readonly size: number;
  readonly from?: number | undefined;
  readonly to?: number | undefined;
  readonly mode: FetchMode;
  readonly confidence: boolean;
}

/** The choices on which the ledger's generations differ, or on which its documentation is silent. */
export interface Spelling {
  readonly times: 'epoch' | 'iso';
  readonly lists: 'repeated' | 'comma';
  readonly self: 'both' | 'flag' | 'mode';
}

export function hasLongList({ fraudTypes, originations, destinations }: QueryFilters): boolean {
  return Math.max(fraudTypes.length, originations.length, destinations.length) > 1;
}

export function spellQuery(query: ListQuery, spelling: Spelling): string {
  const parameters = new URLSearchParams({ size: String(query.size) });
  for (const [name, time] of Object.entries({ from: query.from, to: query.to })) {
    if (time !== undefined) parameters.set(name, spelling.times === 'iso' ? isoTime(time) : String(time));
  }
  for (const [name, values] of Object.entries({
    ft: query.fraudTypes,
    org: query.originations,
    dst: query.destinations,
  })) {
    const joined = spelling.lists === 'comma' && values.length > 1 ? [values.join()] : values;
    for (const value of joined) parameters.append(name, value);
  }
  if (query.mode === 'self' && spelling.self !== 'mode') parameters.set('self-only', 'true');
  if (query.mode === 'self' ? spelling.self !== 'flag' : query.mode !== 'default') {
    parameters.set('fetch-mode', query.mode.toUpperCase());
  }
  if (query.confidence) parameters.set('confidence-score', 'true');
  return parameters.toString();
}

/** The spellings to try for a query, `usual` first, and none that would repeat a request. */
export function spellingsFor(query: ListQuery, usual: Spelling, mayChangeTimes: boolean): Spelling[] {
  const byRequest = new Map<string, Spelling>();
  for (const lists of [usual.lists, 'repeated', 'comma'] as const) {
    for (const self of [usual.self, 'flag', 'mode'] as const) {
      for (const times of mayChangeTimes ? ([usual.times, 'epoch', 'iso'] as const) : [usual.times]) {
        const request = spellQuery(query, { lists, self, times });
        if (!byRequest.has(request)) byRequest.set(request, { lists, self, times });
      }
    }
  }
  return [...byRequest.values()];
}

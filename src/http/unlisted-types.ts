// Points out a `fraudType` in a request that no listing has.
import type { Context } from 'hono';
import { fraudTypes } from '../settings/value-types.js';
import type { AppParts, Visit } from './route.js';

const MOST_LOGGED = 20;
const LONGEST_HEADER = 200;

export class UnlistedTypes {
  private readonly logged = new Set<string>();

  constructor(private readonly parts: Pick<AppParts, 'lookup' | 'log'>) {}

  /** A switch shows no headers, so the log tells of each too, once. */
  pointOut({ req }: Context, { caller, fraudTypesInBody }: Visit, response: Response): void {
    if (!fraudTypesInBody && !req.url.includes('fraudType=')) return;
    const asked = fraudTypesInBody ?? fraudTypes.safeParse(req.queries('fraudType')).data;
    const names = this.parts.lookup.catalog.unlistedAmong(asked).map((name) => name.replace(/[^ -~]/g, '?'));
    if (names.length === 0) return;
    const text = names.join(', ').slice(0, LONGEST_HEADER);
    response.headers.set('X-Lookup-Unlisted-Type', text);
    if (this.logged.size < MOST_LOGGED && this.logged.size < this.logged.add(text).size)
      this.parts.log.warn({ caller }, `a request counts the fraud type ${text}, which no listing has`);
  }
}

import type { Context } from 'hono';
import type { z } from 'zod';
import { ROLES } from '../identifier/identifier.js';
import { parseOrRefuse } from './errors.js';

export type Query = Readonly<Record<string, readonly string[]>>;

export const PARTIES = ['id', ...ROLES, 'ref'];
const USUAL = [...PARTIES, 'policy', 'region', 'fallback', 'onDegraded', 'onUnreadable', 'withId'];
const PLAIN_VALUE = /^(?:%2B)?[^%+#]*$/;

export const NO_PARAMETERS = Object.freeze({});

export function queryOf(c: Context): Query {
  return usualQueryIn(c.req.url) ?? c.req.queries();
}

/** A fast path, for a query of the usual names alone. A property test holds it equal to Hono's parser. */
export function usualQueryIn(url: string): Query | undefined {
  const query: Record<string, string[]> = {};
  for (let start = url.indexOf('?') + 1; start > 0; start = url.indexOf('&', start) + 1) {
    const name = nameAt(url, start);
    if (name === undefined) return undefined;
    const end = url.indexOf('&', start);
    const value = decoded(url.slice(start + name.length + 1, end < 0 ? undefined : end));
    if (value === undefined) return undefined;
    if (!query[name]?.push(value)) query[name] = [value];
  }
  return query;
}

function nameAt(url: string, start: number): string | undefined {
  for (const name of USUAL) if (url[start + name.length] === '=' && url.startsWith(name, start)) return name;
  return undefined;
}

function decoded(value: string): string | undefined {
  if (PLAIN_VALUE.test(value)) return value[0] === '%' ? `+${value.slice(3)}` : value;
  try {
    return value.includes('#') ? undefined : decodeURIComponent(value.replaceAll('+', ' '));
  } catch {
    return undefined;
  }
}

/** The parameters other than the parties. An empty one counts as unset, since proxies fill them from variables. */
export function parametersOf<T>(query: Query, schema: z.ZodType<Partial<T>>): Partial<T> {
  const given: [string, string][] = [];
  for (const name in query) {
    const value = PARTIES.includes(name) ? '' : query[name]?.join();
    if (value) given.push([name, value]);
  }
  return given.length > 0 ? parseOrRefuse(schema, Object.fromEntries(given)) : NO_PARAMETERS;
}

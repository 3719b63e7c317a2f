import { isUtf8 } from 'node:buffer';
import type { Context } from 'hono';
import type { z } from 'zod';
import { gateParameters, MOST_IDS_AT_GATE } from '../api/requests.js';
import { isUnreadable } from '../identifier/identifier.js';
import { type Finding, mostTelling } from '../lookup/finding.js';
import { resultOf, type Search } from '../lookup/lookup.js';
import { paced, type Work } from '../runtime/pacing.js';
import { ApiError } from './errors.js';
import { parametersOf, type Query, queryOf } from './query.js';
import { type AppParts, type Route, record, type Visit } from './route.js';

const LONGEST_AUDITED = 200;

type Question = z.output<typeof gateParameters>;

export function gateRoute(parts: AppParts): Route {
  return (c, visit) => {
    const query = queryOf(c);
    const question = parametersOf(query, gateParameters);
    const ids = idsIn(query);
    if (ids?.some(Boolean)) return paced(judge(parts, visit, ids, question), c.req.raw);
    const named = c.req.header('x-lookup-id');
    if (named) return paced(judge(parts, visit, [asUtf8(named)], question), c.req.raw);
    // An empty id is a withheld number, unless there is an address to check instead.
    const address = clientAddress(c, question.hops) ?? (ids ? '' : named) ?? nothingToCheck();
    return paced(judge(parts, visit, [address], { ...question, type: 'ip' }), c.req.raw);
  };
}

/** For proxies that pass on the visitor's own query and headers, with which a visitor could choose what is checked. */
export function clientGateRoute(parts: AppParts): Route {
  return (c, visit) =>
    paced(judge(parts, visit, [clientAddress(c) ?? nothingToCheck()], { type: 'ip' }), c.req.raw);
}

/** A header's bytes are handed to us as Latin-1. */
function asUtf8(header: string): string {
  const bytes = Buffer.from(header, 'latin1');
  return isUtf8(bytes) && bytes.toString('latin1') === header ? bytes.toString() : header;
}

function idsIn({ id, ids }: Query): readonly string[] | undefined {
  const all = ids ? [...(id ?? []), ...ids.flatMap((list) => list.split(/[\s,]+/).filter(Boolean))] : id;
  if (all && all.length > MOST_IDS_AT_GATE) {
    throw new ApiError(
      400,
      'too_many_ids',
      `the gate checks ${MOST_IDS_AT_GATE} ids at most, and this has ${all.length}`,
    );
  }
  return all;
}

/** Only the last entries of `X-Forwarded-For` were written by proxies. The visitor can forge the rest. */
function clientAddress(c: Context, hops = 1): string | undefined {
  const entries = c.req.header('x-forwarded-for')?.split(',');
  return entries?.slice(-Math.max(1, hops))[0]?.trim() || c.req.header('x-real-ip') || undefined;
}

function nothingToCheck(): never {
  throw new ApiError(
    400,
    'nothing_to_check',
    'give an id parameter, or the header X-Lookup-Id, X-Forwarded-For or X-Real-IP',
  );
}

/** A hit in the index settles a call, so the ledger hears of its identifiers only once all have been searched. */
function* judge(parts: AppParts, visit: Visit, inputs: readonly string[], asked: Question): Work<Response> {
  const { lookup, metrics, audit } = parts;
  const question = { ...asked, brief: true };
  const searches: Search[] = [];
  for (const input of inputs) {
    if (searches.length > 0) yield;
    searches.push(lookup.searchAtOnce(input, question) ?? (yield* lookup.search(input, question, 'call')));
  }
  if (!searches.some(({ findings }) => findings[0]?.flagged)) {
    for (const search of searches.filter((each) => lookup.ask(each, question)))
      yield* lookup.hear(search, question, visit.startedAt);
  }

  const findings: Finding[] = [];
  for (const search of searches) {
    const result = resultOf(search);
    if (!('verdict' in result)) metrics.countRefusal('invalid_identifier');
    else if (findings.push(result) && !result.isPremature) record(parts, visit, result);
  }
  const finding = mostTelling(findings);
  if (finding?.flagged) return answer(true, 'listed');

  const block = (id: string, reason: string): Response => {
    audit?.record({ caller: visit.caller, route: visit.route, id, reason, listing: undefined });
    return answer(true, reason);
  };
  const unreadable = inputs.find((_, index) => isUnreadable(searches[index]?.refusal));
  if (unreadable !== undefined && asked.onUnreadable === 'block')
    return block(unreadable.slice(0, LONGEST_AUDITED), 'unreadable');
  if (!finding?.degraded) return answer(false, finding?.verdict.reason ?? 'not_an_identifier');
  const doubt = finding.isPremature ? 'not_ready' : 'degraded';
  return asked.onDegraded === 'block' ? block(finding.identifier.text, doubt) : answer(false, doubt);
}

function answer(blocks: boolean, reason: string): Response {
  const headers = { 'Content-Type': 'text/plain', 'X-Lookup-Reason': reason };
  return new Response(blocks ? 'block' : 'allow', { status: blocks ? 403 : 200, headers });
}

import type { Context } from 'hono';
import type { z } from 'zod';
import { gateParameters, MOST_IDS_AT_GATE } from '../api/requests.js';
import type { Identifier } from '../identifier/identifier.js';
import type { Finding } from '../lookup/lookup.js';
import { ApiError } from './errors.js';
import { parametersOf, type Query, queryOf } from './query.js';
import { type AppParts, type Route, record, type Visit } from './route.js';

type Question = z.output<typeof gateParameters>;

export function gateRoute(parts: AppParts): Route {
  return (c, visit) => {
    const query = queryOf(c);
    const question = parametersOf(query, gateParameters);
    const ids = idsIn(query);
    if (ids?.some(Boolean)) return judge(parts, visit, ids, question);
    const named = c.req.header('x-lookup-id');
    if (named) return judge(parts, visit, [named], question);
    // An empty id is a withheld number, unless there is an address to check instead.
    const address = clientAddress(c, question.hops) ?? (ids ? '' : named) ?? nothingToCheck();
    return judge(parts, visit, [address], { ...question, type: 'ip' });
  };
}

/** For proxies that pass on the visitor's own query and headers, with which a visitor could choose what is checked. */
export function clientGateRoute(parts: AppParts): Route {
  return (c, visit) => judge(parts, visit, [clientAddress(c) ?? nothingToCheck()], { type: 'ip' });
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

function judge(
  parts: AppParts,
  visit: Visit,
  inputs: readonly string[],
  question: Question,
): Response | Promise<Response> {
  const { lookup, metrics, audit } = parts;
  const identifiers: Identifier[] = [];
  for (const input of inputs) {
    const reading = lookup.read(input, question);
    if (reading.kind === 'refused') metrics.countRefusal('invalid_identifier');
    else identifiers.push(reading);
  }
  const [first] = identifiers;
  if (!first) return answer(false, 'not_an_identifier');

  const unsure = (identifier: Identifier, reason: string): Response => {
    const blocks = question.onDegraded === 'block';
    if (blocks)
      audit?.record({ caller: visit.caller, route: visit.route, identifier, reason, listing: undefined });
    return answer(blocks, reason);
  };
  if (!lookup.catalog.isReady) return unsure(first, 'not_ready');

  const conclude = (findings: readonly Finding[]): Response => {
    for (const finding of findings) record(parts, visit, finding);
    if (findings.some((finding) => finding.flagged)) return answer(true, 'listed');
    const degraded = findings.find((finding) => finding.degraded);
    if (degraded) return unsure(degraded.identifier, 'degraded');
    return answer(
      false,
      findings.find(({ verdict }) => verdict.reason !== 'not_listed')?.verdict.reason ?? 'not_listed',
    );
  };
  // A hit in the index settles it, so the ledger need not hear of the call's other identifiers.
  if (identifiers.length > 1) {
    const local: Question = { ...question, fallback: 'off' };
    const findings = identifiers.map(
      (identifier) => lookup.check(identifier, local, visit.startedAt) as Finding,
    );
    if (findings.some((finding) => finding.flagged)) return conclude(findings);
  }
  const findings = identifiers.map((identifier) => lookup.check(identifier, question, visit.startedAt));
  return findings.some((finding) => finding instanceof Promise)
    ? Promise.all(findings).then(conclude)
    : conclude(findings as Finding[]);
}

function answer(blocks: boolean, reason: string): Response {
  const headers = { 'Content-Type': 'text/plain', 'X-Lookup-Reason': reason };
  return new Response(blocks ? 'block' : 'allow', { status: blocks ? 403 : 200, headers });
}

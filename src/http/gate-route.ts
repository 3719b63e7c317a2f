// The gates and /v1/screen: three ways to ask for one decision.
import { isUtf8 } from 'node:buffer';
import { describeScreening, type Labels } from '../api/describe-screening.js';
import { gateParameters, MOST_IDS_AT_GATE } from '../api/requests.js';
import { UserError } from '../runtime/errors.js';
import { paced } from '../runtime/pacing.js';
import { type Incoming, type Reply, responseOf } from '../runtime/servers/server.js';
import type { Party } from '../screening/decision.js';
import type { Policy, Terms } from '../screening/policies.js';
import { blocks, isEmergencyCall, partiesOf, type Screening, screen } from '../screening/screen.js';
import { noteDecision } from './decided.js';
import { ApiError } from './errors.js';
import { withForm } from './gate-form.js';
import { NO_PARAMETERS, parametersOf, type Query, queryOf } from './query.js';
import {
  type AppParts,
  incomingOf,
  jsonReply,
  policyFor,
  type Route,
  type Visit,
  withValue,
} from './route.js';

interface Call {
  readonly parties: readonly Party[];
  readonly policy: Policy;
  readonly terms: Terms;
  readonly ref?: string | undefined;
  readonly withId?: boolean | undefined;
}

export function gateRoute(parts: AppParts): Route {
  return (c, visit) => {
    const answer = (query: Query): Response | Promise<Response> =>
      withValue(gate(parts, incomingOf(c), query, visit), responseOf);
    const query = queryOf(c);
    return query.form && parametersOf(query, gateParameters).form
      ? withForm(query, c.req.raw).then(answer)
      : answer(query);
  };
}

export function gate(
  parts: AppParts,
  incoming: Incoming,
  query: Query,
  visit: Visit,
): Reply | Promise<Reply> {
  const call = callIn(parts, incoming, query, visit, true);
  return decide(parts, incoming, visit, call, call.withId ? inWordAndId : inOneWord);
}

/** For proxies that pass on the visitor's own query and headers, with which a visitor could choose what is checked. */
export function clientGateRoute(parts: AppParts): Route {
  return (c, visit) => {
    const [incoming, policy] = [incomingOf(c), policyFor(parts, visit, 'screen')];
    const parties = [{ role: 'source', input: clientAddress(incoming) ?? nothingToCheck() }] as const;
    const call = { parties, policy, terms: policy.briefTerms };
    return withValue(decide(parts, incoming, visit, call, inOneWord), responseOf);
  };
}

export function screenRoute(parts: AppParts): Route {
  const explain = (screening: Screening, labels: Labels): Response =>
    responseOf(jsonReply(describeScreening(screening, labels, parts.lookup.grading)));
  return (c, visit) => {
    const incoming = incomingOf(c);
    return decide(parts, incoming, visit, callIn(parts, incoming, queryOf(c), visit, false), explain);
  };
}

function decide<T>(
  parts: AppParts,
  incoming: Incoming,
  visit: Visit,
  { parties, policy, terms, ref }: Call,
  answer: (screening: Screening, labels: Labels) => T,
): T | Promise<T> {
  const work = screen(parts.lookup, parties, policy, terms, visit.startedAt);
  return withValue(paced(work, incoming), (screening) =>
    answer(screening, noteDecision(parts, visit, screening, ref)),
  );
}

function callIn(parts: AppParts, incoming: Incoming, query: Query, visit: Visit, isGate: boolean): Call {
  const given = partiesOf(query.ids || query.callees ? withListsSplit(query) : query);
  const ref = query.ref?.[0];
  let admitted: Policy | undefined;
  try {
    const wanted = query.policy?.join();
    const policy = isGate
      ? policyFor(parts, visit, 'screen', wanted)
      : parts.policies.admit(visit.caller, 'screen', wanted);
    admitted = policy;
    const asked = parametersOf(query, gateParameters);
    if (given.length > MOST_IDS_AT_GATE)
      throw new ApiError(
        400,
        'too_many_ids',
        `a call may have ${MOST_IDS_AT_GATE} ids and parties at most, and this has ${given.length}`,
      );
    const parties = isGate ? withHeaders(incoming, given, asked.hops) : given;
    if (parties.length === 0) nothingToCheck();
    const terms = isGate ? policy.briefTerms : policy.terms;
    return {
      parties,
      policy,
      terms: asked === NO_PARAMETERS ? terms : { ...terms, ...asked },
      ref,
      withId: asked.withId,
    };
  } catch (error) {
    // A switch may take any error for a block, so no mistake of ours or the operator's stops an emergency call.
    const policy = [parts.policies.of(visit.caller), admitted].find(
      (each) => each && isEmergencyCall(given, each),
    );
    if (!(error instanceof ApiError || error instanceof UserError) || !policy) throw error;
    return { parties: given.filter(({ role }) => role === 'callee').slice(0, 1), policy, terms: {}, ref };
  }
}

function withListsSplit(query: Query): Query {
  const { id = [], ids = [], callee = [], callees = [] } = query;
  const wordsOf = (list: string): string[] => list.split(/[\s,]+/).filter(Boolean);
  return { ...query, id: [...id, ...ids.flatMap(wordsOf)], callee: [...callee, ...callees.flatMap(wordsOf)] };
}

/** An empty id is a withheld number, unless a header has something to check instead. */
function withHeaders(
  incoming: Incoming,
  given: readonly Party[],
  hops: number | undefined,
): readonly Party[] {
  if (given.some(({ role, input }) => role === null && input)) return given;
  const named = incoming.header('x-lookup-id');
  if (named) return [...given, { role: null, input: asUtf8(named) }];
  // With roles, a forwarded address is the switch's own, and no party.
  const address = given.some(({ role }) => role !== null) ? undefined : clientAddress(incoming, hops);
  if (address) return [{ role: 'source', input: address }];
  return named === '' && given.length === 0 ? [{ role: null, input: '' }] : given;
}

/** A header's bytes are handed to us as Latin-1. */
function asUtf8(header: string): string {
  const bytes = Buffer.from(header, 'latin1');
  return isUtf8(bytes) && bytes.toString('latin1') === header ? bytes.toString() : header;
}

/** Only the last entries of `X-Forwarded-For` were written by proxies. The visitor can forge the rest. */
function clientAddress(incoming: Incoming, hops = 1): string | undefined {
  const entries = incoming.header('x-forwarded-for')?.split(',');
  return entries?.slice(-Math.max(1, hops))[0]?.trim() || incoming.header('x-real-ip') || undefined;
}

function nothingToCheck(): never {
  throw new ApiError(
    400,
    'nothing_to_check',
    'give id, caller, callee, source or device, or at the gate the header X-Lookup-Id, X-Forwarded-For or X-Real-IP',
  );
}

function inOneWord(screening: Screening, { decisionId }: Labels): Reply {
  const headers: Record<string, string> = {
    'Content-Type': 'text/plain',
    'X-Lookup-Reason': screening.reason,
  };
  if (decisionId) headers['X-Lookup-Decision'] = decisionId;
  if (blocks(screening)) return { status: 403, headers, body: 'block' };
  if (decisionId) headers['X-Lookup-Would-Block'] = 'true';
  return { status: 200, headers, body: 'allow' };
}

function inWordAndId(screening: Screening, labels: Labels): Reply {
  const reply = inOneWord(screening, labels);
  return labels.decisionId ? { ...reply, body: `${reply.body} ${labels.decisionId}` } : reply;
}

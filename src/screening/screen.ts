import { randomBytes } from 'node:crypto';
import { ROLES, type Role, TYPE_OF_ROLE } from '../identifier/identifier.js';
import { isEmergency } from '../identifier/short-numbers.js';
import type { Lookup, Question } from '../lookup/lookup.js';
import type { Work } from '../runtime/pacing.js';
import { type Decision, decideCall, isSettled, type KnownParty, type Party } from './decision.js';
import type { Policy, Terms } from './policies.js';

export type PartiesByRole = { readonly [Name in Role | 'id']?: readonly string[] | undefined };

/** A call that has been decided. */
export interface Screening extends Decision {
  readonly policy: Policy;
  readonly parties: readonly KnownParty[];
}

export function partiesOf(call: PartiesByRole): Party[] {
  const parties: Party[] = [];
  for (const role of ROLES) for (const input of call[role] ?? []) parties.push({ role, input });
  for (const input of call.id ?? []) parties.push({ role: null, input });
  return parties;
}

/** An empty callee is a variable that a switch left unfilled. */
export function isEmergencyCall(parties: readonly Party[], { emergencyNumbers }: Policy): boolean {
  const callees = parties.filter(({ role, input }) => role === 'callee' && input !== '');
  return callees.length > 0 && callees.every(({ input }) => isEmergency(input, emergencyNumbers));
}

/** Looks up each party, and decides. The ledger hears of a call only where the index and the rules leave it open. */
export function* screen(
  lookup: Lookup,
  call: readonly Party[],
  policy: Policy,
  terms: Terms,
  startedAt: number,
): Work<Screening> {
  const parties: (KnownParty & { question: Question })[] = [];
  for (const { role, input } of call) {
    if (parties.length > 0) yield;
    const question = role ? questionFor(role, terms) : terms;
    const search =
      lookup.searchAtOnce(input, question) ??
      (yield* lookup.search(input, question, role ? 'party' : 'call'));
    parties.push({ role, input, search, question });
  }
  const isForHelp = isEmergencyCall(call, policy);
  const choices = {
    onDegraded: terms.onDegraded,
    onUnreadable: terms.onUnreadable,
    region: lookup.regionFor(terms),
  };
  let decision = decideCall(parties, isForHelp, policy, choices);
  const asked = isSettled(decision)
    ? []
    : parties.filter(({ search, question }) => lookup.ask(search, question));
  for (const { search, question } of asked) yield* lookup.hear(search, question, startedAt);
  if (asked.length > 0) decision = decideCall(parties, isForHelp, policy, choices);
  const { wouldBlock, reason, degraded, judgements } = decision;
  return { wouldBlock, reason, degraded, judgements, policy, parties };
}

/** Written out, since a spread costs more than the search. */
function questionFor(
  role: Role,
  { region, fraudType, minConfidence, minPeers, fallback, brief }: Terms,
): Question {
  return { role, type: TYPE_OF_ROLE[role], region, fraudType, minConfidence, minPeers, fallback, brief };
}

export function blocks({ wouldBlock, policy }: Screening): boolean {
  return wouldBlock && policy.mode === 'enforce';
}

const PROCESS = randomBytes(8).toString('hex');
let made = 0;

/** Sorts ahead of every id that was made at this time or later. */
export function idAt(time: number): string {
  return Math.max(0, Math.floor(time)).toString(36).padStart(9, '0');
}

/** Unique across a fleet. It starts with the time, so that an index of them grows at its end. */
export function newId(now: number): string {
  return `${idAt(now)}-${PROCESS}-${(made++).toString(36).padStart(5, '0')}`;
}

import { type Identifier, isUnreadable, type Role } from '../identifier/identifier.js';
import { validStartsOf } from '../identifier/overdialling.js';
import { isShortCode } from '../identifier/short-numbers.js';
import { type Finding, isAllowlisted, isAllowlistedItself, mostTelling } from '../lookup/finding.js';
import type { Search } from '../lookup/lookup.js';
import { REASONS } from '../lookup/verdict.js';
import type { NumberRules } from '../settings/rules/schema.js';
import { type Breach, breachOf } from './number-rules.js';
import type { Policy, Terms } from './policies.js';

/** Where several parties block, the first of these is the call's reason. */
const BLOCKING = [
  'listed',
  'invalid_number',
  'line_type',
  'country',
  'unreadable',
  'degraded',
  'not_ready',
] as const;
export const DECISION_REASONS = [
  ...new Set([...REASONS, ...BLOCKING, 'not_an_identifier', 'emergency'] as const),
];
type DecisionReason = (typeof DECISION_REASONS)[number];

export interface Party {
  /** `null` for an `id`, which has none. */
  readonly role: Role | null;
  readonly input: string;
}

/** A party with all that is known of it. */
export interface KnownParty extends Party {
  readonly search: Search;
}

export interface Judgement {
  readonly blocks: boolean;
  readonly reason: DecisionReason;
}

export interface Decision {
  /** What `enforce` would do. */
  readonly wouldBlock: boolean;
  readonly reason: DecisionReason;
  readonly degraded: boolean;
  /** For each party. */
  readonly judgements: readonly Judgement[];
}

type Rules = Pick<Policy, 'caller' | 'callee'>;
type Choices = Pick<Terms, 'onDegraded' | 'onUnreadable' | 'region'>;

/** The decision on a call. It is pure, and every route, command and client gets its decisions here. */
export function decideCall(
  parties: readonly KnownParty[],
  isEmergency: boolean,
  rules: Rules,
  choices: Choices,
): Decision {
  const judgements = parties.map((party) => judge(party, rules, choices));
  const findings: Finding[] = [];
  for (const { search } of parties) findings.push(...search.findings);
  const finding = mostTelling(findings);
  const degraded = finding?.degraded ?? false;
  if (isEmergency) {
    const spared = judgements.map(
      ({ reason }, index): Judgement => ({
        blocks: false,
        reason: parties[index]?.role === 'callee' ? 'emergency' : reason,
      }),
    );
    return { wouldBlock: false, reason: 'emergency', degraded: false, judgements: spared };
  }
  const isBlockedFor = (reason: DecisionReason): boolean =>
    judgements.some((each) => each.blocks && each.reason === reason);
  const blocking = judgements.some(({ blocks }) => blocks) ? BLOCKING.find(isBlockedFor) : undefined;
  const doubt = finding?.isPremature ? 'not_ready' : 'degraded';
  const reason = blocking ?? (degraded ? doubt : (finding?.verdict.reason ?? 'not_an_identifier'));
  return { wouldBlock: blocking !== undefined, reason, degraded, judgements };
}

/** Whether no answer of the fallback could change the decision's outcome. */
export function isSettled({ wouldBlock, reason }: Decision): boolean {
  return (
    reason === 'emergency' ||
    (wouldBlock && BLOCKING.indexOf(reason as 'listed') < BLOCKING.indexOf('unreadable'))
  );
}

function judge(party: KnownParty, rules: Rules, choices: Choices): Judgement {
  const { role, search } = party;
  const finding = mostTelling(search.findings);
  if (finding?.flagged) return { blocks: true, reason: 'listed' };
  const numberRules = role === 'caller' || role === 'callee' ? rules[role] : undefined;
  const breach = numberRules && breachBy(party, numberRules, choices);
  if (breach) return { blocks: true, reason: breach };

  const unreadable = isUnreadable(search.refusal);
  if (unreadable && choices.onUnreadable === 'block') return { blocks: true, reason: 'unreadable' };
  if (finding?.degraded)
    return { blocks: choices.onDegraded === 'block', reason: finding.isPremature ? 'not_ready' : 'degraded' };
  return {
    blocks: false,
    reason: finding?.verdict.reason ?? (unreadable ? 'unreadable' : 'not_an_identifier'),
  };
}

function breachBy(
  { input, search }: KnownParty,
  rules: NumberRules,
  { region, onUnreadable }: Choices,
): Breach | undefined {
  const { findings, others, refusal } = search;
  const readings: Identifier[] = [];
  let hasAllowlisted = false;
  for (const finding of others ? [...findings, ...others] : findings) {
    const open = isAllowlisted(finding.verdict) ? startBeyondAllowlist(finding) : finding.identifier;
    if (!open) hasAllowlisted = true;
    else if (!finding.identifier.isLongShot) readings.push(open);
  }
  // Of a lone number's readings, an allowlist entry shows which was meant.
  if (hasAllowlisted && !/[<,]/.test(input)) return undefined;
  // Of text that cannot be read, the number that it starts with may still be connected.
  for (const guess of refusal?.others ?? []) if (!guess.isLongShot) readings.push(guess);
  const breach = breachOf(readings, hasAllowlisted || refusal ? { ...rules, blockInvalid: false } : rules);
  if (breach) return isShortCode(input) ? undefined : breach;

  // Digits that fit no plan are invalid. With no region they may be a national number, which cannot be judged.
  const isImpossible =
    isUnreadable(refusal) &&
    findings.every(({ degraded }) => degraded) &&
    isJudgeable(input, region !== undefined);
  return rules.blockInvalid && isImpossible && onUnreadable !== 'block' ? 'invalid_number' : undefined;
}

/** Added digits must not lead from a number that a rule blocks to a shorter one that is allowlisted. */
function startBeyondAllowlist(finding: Finding): Identifier | undefined {
  const [longest] = isAllowlistedItself(finding) ? [] : validStartsOf(finding.identifier);
  const digits = String(longest?.low).length;
  return longest && finding.allowed.every(({ high }) => String(high).length < digits) ? longest : undefined;
}

function isJudgeable(input: string, hasRegion: boolean): boolean {
  const [, lead] = /^(?:[^<]*<)?(?:sips?:|tel:)?(\+|%2B| |00)?[\d ().-]+(?:[@;>]|$)/i.exec(
    input.slice(0, 500),
  ) ?? [null, null];
  return lead !== null && (hasRegion || lead !== undefined);
}

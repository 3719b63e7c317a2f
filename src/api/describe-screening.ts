import { isUnreadable } from '../identifier/identifier.js';
import { mostTelling } from '../lookup/finding.js';
import type { Grading } from '../lookup/grading.js';
import type { Lookup } from '../lookup/lookup.js';
import type { Work } from '../runtime/pacing.js';
import type { Judgement } from '../screening/decision.js';
import type { Policy, Terms } from '../screening/policies.js';
import { blocks, type PartiesByRole, partiesOf, type Screening, screen } from '../screening/screen.js';
import type { ScreenResult, TrialResult } from './answers.js';
import { describeFinding } from './describe.js';

/** A longer `ref` is cut, both where it is kept and where it is searched for. */
export const LONGEST_REF = 256;

/** What the caller and the service each call a decision. */
export interface Labels {
  readonly decisionId?: string | undefined;
  readonly ref?: string | undefined;
}

export function describeScreening(
  screening: Screening,
  { decisionId, ref }: Labels,
  grading: Grading,
): ScreenResult {
  const { wouldBlock, reason, degraded, policy, judgements } = screening;
  const parties = screening.parties.map(({ role, input, search: { findings, refusal } }, index) => {
    const finding = mostTelling(findings);
    return {
      role,
      input,
      ...(judgements[index] as Judgement),
      lookup: finding && !finding.isPremature ? describeFinding(finding, grading) : undefined,
      problem: isUnreadable(refusal) ? refusal?.reason : undefined,
    };
  });
  const decision = blocks(screening) ? 'block' : 'allow';
  return {
    decision,
    wouldBlock,
    decisionId,
    policy: policy.name,
    mode: policy.mode,
    reason,
    degraded,
    ref,
    parties,
  };
}

/** What a policy would do with each call. These are no real calls, so nothing is counted, logged or kept. */
export function* tryCalls(
  lookup: Lookup,
  calls: readonly PartiesByRole[],
  policy: Policy,
  terms: Terms,
): Work<TrialResult[]> {
  const results: TrialResult[] = [];
  for (const call of calls) {
    const { wouldBlock, reason, degraded } = yield* screen(
      lookup,
      partiesOf(call),
      policy,
      { ...terms, brief: true },
      performance.now(),
    );
    results.push({ wouldBlock, reason, degraded });
    yield;
  }
  return results;
}

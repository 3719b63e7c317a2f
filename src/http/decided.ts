import { describeScreening, type Labels, LONGEST_REF } from '../api/describe-screening.js';
import { mostTelling } from '../lookup/finding.js';
import { newId, type Screening } from '../screening/screen.js';
import type { AppParts, Visit } from './route.js';

const LONGEST_AUDITED = 200;

/** Counts, logs and keeps a real call's decision, in either mode, and gives it its id. */
export function noteDecision(
  parts: AppParts,
  visit: Visit,
  screening: Screening,
  fullRef: string | undefined,
): Labels {
  const { metrics, audit } = parts;
  const { wouldBlock, policy, reason, parties, judgements } = screening;
  for (const { search } of parties) {
    const finding = mostTelling(search.findings);
    if (!finding) metrics.countRefusal('invalid_identifier');
    else if (!finding.isPremature) metrics.count(finding);
  }
  metrics.countDecision(screening);
  const ref = fullRef?.slice(0, LONGEST_REF) || undefined;
  if (!wouldBlock) return { ref };

  const now = parts.now();
  const labels = { decisionId: newId(now), ref };
  parts.records?.history.keep(screening, visit.caller, now, () =>
    describeScreening(screening, labels, parts.lookup.grading),
  );
  const culprits = audit
    ? parties.filter((_, index) => judgements[index]?.blocks && judgements[index].reason === reason)
    : [];
  for (const { role, input, search } of reason === 'listed' ? culprits : culprits.slice(0, 1)) {
    const finding = reason === 'unreadable' ? undefined : mostTelling(search.findings);
    audit?.record({
      caller: visit.caller,
      route: visit.route,
      id: finding?.identifier.text ?? input.slice(0, LONGEST_AUDITED),
      reason,
      listing: finding?.verdict.counting[0],
      ...labels,
      policy: policy.name,
      mode: policy.mode,
      role,
      parties: parties.map((party) => ({ role: party.role, input: party.input.slice(0, LONGEST_AUDITED) })),
    });
  }
  return labels;
}

import type { LookupResult, UnreadableResult } from '../../../dist/api/answers.js';
import type { DecisionPage, KeptDecision } from '../../../dist/api/records.js';
import { answersView } from './answer-view.js';
import { call, failure, Refusal } from './api.js';
import { allowForm, culpritOf, historyView } from './history-view.js';

const DECISION_ID = /^[\da-z]{9}-[\da-f]{16}-[\da-z]+$/;
const MOST_SHOWN = 20;

export interface Search {
  readonly lines: readonly string[];
  readonly region: string;
  readonly hasRecords: boolean;
  readonly hasHistory: boolean;
  /** Called once an override has changed the answer. */
  onChange(): void;
}

interface Past {
  readonly page: DecisionPage;
  /** The text was a decision's id or a ref, and so no identifier. */
  readonly isOfCall: boolean;
}

/** The verdict now, and beside it the past blocks. */
export async function searchView({
  lines,
  region,
  hasRecords,
  hasHistory,
  onChange,
}: Search): Promise<{ answers: HTMLElement[]; past: HTMLElement[] }> {
  const [text = ''] = lines;
  const isSingle = lines.length === 1;
  let trouble: HTMLElement[] = [];
  const past = !(isSingle && hasHistory)
    ? undefined
    : await pastOf(text, region).catch((error: unknown) => {
        trouble = failure('No history', error);
      });
  const latest = past?.page.decisions[0];
  const culprit = latest && culpritOf(latest);
  const ids = past?.isOfCall ? [culprit?.lookup?.id ?? culprit?.input ?? ''] : lines;
  if (isSingle && DECISION_ID.test(text) && trouble.length > 0) return { answers: [], past: trouble };

  try {
    // In the role that was blocked, or a list that is limited to it would not show.
    const type = past?.isOfCall && culprit?.lookup?.type === 'imei' ? 'imei' : undefined;
    const question = { ids, type, region: region || undefined, role: culprit?.role ?? undefined };
    const { results } = await call<{ results: (LookupResult | UnreadableResult)[] }>('v1/lookup', question);
    const [only] = results;
    const result = isSingle && only && 'flagged' in only ? only : undefined;
    const wasCulprit = past?.page.decisions.find((each) => culpritOf(each)?.lookup?.id === result?.id);
    const isBlocked = result && (result.flagged || wasCulprit) && result.reason !== 'allowlisted';
    const form =
      isBlocked && hasRecords && trouble.length === 0
        ? [allowForm(result, wasCulprit?.decisionId, onChange)]
        : [];
    return { answers: answersView(results), past: [...form, ...(past ? historyView(past.page) : trouble)] };
  } catch (error) {
    return { answers: failure('Not checked', error), past: past ? historyView(past.page) : [] };
  }
}

async function pastOf(text: string, region: string): Promise<Past | undefined> {
  const search = (filters: Record<string, string>): Promise<DecisionPage> =>
    call(`v1/decisions?${new URLSearchParams({ ...filters, limit: String(MOST_SHOWN) })}`);
  if (DECISION_ID.test(text))
    return {
      page: { decisions: [await call<KeptDecision>(`v1/decisions/${text}`)], next: null },
      isOfCall: true,
    };
  try {
    const [byParty, byRef] = await Promise.all([search({ id: text, region }), search({ ref: text })]);
    const isOfCall = byParty.decisions.length === 0 && byRef.decisions.length > 0;
    return { page: isOfCall ? byRef : byParty, isOfCall };
  } catch (error) {
    // This replica keeps a history, and has no admin's key to show it by.
    if (error instanceof Refusal && error.status === 404) return undefined;
    throw error;
  }
}

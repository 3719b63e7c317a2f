import type { LookupResult, UnreadableResult } from '../../../dist/api/answers.js';
import type { DecisionPage, KeptDecision } from '../../../dist/api/records.js';
import { answersView } from './answer-view.js';
import { call, failure, Refusal } from './api.js';
import { element } from './dom.js';
import { allowForm, culpritsOf, historyView, type Party } from './history-view.js';

const DECISION_ID = /^[\da-z]{9}-[\da-f]{16}-[\da-z]+$/;
const MOST_SHOWN = 20;
const MOST_CULPRITS = 4;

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

type Result = LookupResult | UnreadableResult;
type Views = { answers: HTMLElement[]; past: HTMLElement[] };

/** The verdict now, and beside it the past blocks. */
export async function searchView(search: Search): Promise<Views> {
  const { lines, region, hasHistory } = search;
  const [text = ''] = lines;
  let trouble: HTMLElement[] = [];
  const past = !(lines.length === 1 && hasHistory)
    ? undefined
    : await pastOf(text, region).catch((error: unknown) => {
        trouble = failure('No history', error);
        return undefined;
      });
  if (DECISION_ID.test(text) && trouble.length > 0) return { answers: [], past: trouble };
  const history = past ? historyView(past.page) : trouble;
  try {
    const mayAllow = search.hasRecords && trouble.length === 0 && lines.length === 1;
    const verdicts = await verdictsFor(search, past);
    const forms = verdicts.flatMap(({ results: [result], decisionId }, index) =>
      mayAllow &&
      result &&
      'flagged' in result &&
      (result.flagged || decisionId) &&
      result.reason !== 'allowlisted'
        ? allowForm(result, decisionId, `note${index || ''}`, search.onChange)
        : [],
    );
    const answers = verdicts.flatMap(({ results, role }) => {
      const views = answersView(results);
      if (role)
        views[0]?.append(element('p', 'hint', `Judged as a ${role}, by the lists and with no policy.`));
      return views;
    });
    return { answers, past: [...forms, ...history] };
  } catch (error) {
    return { answers: failure('Not checked', error), past: history };
  }
}

interface Verdict {
  readonly results: Result[];
  readonly role?: Party['role'];
  /** Of the last call that this party caused to be blocked. */
  readonly decisionId?: string | undefined;
}

/** A party that blocked is judged in the role that it had, or a list that is limited to that role would not show. */
async function verdictsFor({ lines, region }: Search, past: Past | undefined): Promise<Verdict[]> {
  const lookUp = async (ids: readonly string[], more = {}): Promise<Result[]> =>
    (await call<{ results: Result[] }>('v1/lookup', { ids, region: region || undefined, ...more })).results;
  const again = async ({
    role,
    input,
    lookup,
    decisionId,
  }: Party & Pick<Verdict, 'decisionId'>): Promise<Verdict> => {
    const type = lookup?.type === 'imei' ? 'imei' : undefined;
    return {
      role,
      decisionId,
      results: await lookUp([lookup?.id ?? input], { type, role: role ?? undefined }),
    };
  };
  const decisions = past?.page.decisions.slice(0, past.isOfCall ? 1 : undefined) ?? [];
  const culprits = decisions.flatMap((decision) =>
    culpritsOf(decision).map((party) => ({ ...party, decisionId: decision.decisionId })),
  );
  if (past?.isOfCall) return Promise.all(culprits.slice(0, MOST_CULPRITS).map(again));

  const results = await lookUp(lines);
  const names = [lines[0], ...results.flatMap((result) => ('flagged' in result ? result.id : []))];
  const own = culprits.find(
    ({ input, lookup }) => names.includes(input) || (lookup && names.includes(lookup.id)),
  );
  return [own ? await again(own) : { results }];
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

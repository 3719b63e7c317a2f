import type { LookupResult } from '../../../dist/api/answers.js';
import type { DecisionPage, KeptDecision, Override } from '../../../dist/api/records.js';
import { call, failure } from './api.js';
import { counted, element, momentOf, searchLink } from './dom.js';

export type Party = KeptDecision['parties'][number];

const ROLES = {
  caller: 'the caller',
  callee: 'the callee',
  source: 'the source address',
  device: 'the device',
};

export function culpritsOf({ parties }: KeptDecision): Party[] {
  return parties.filter((party) => party.blocks);
}

export function historyView({ decisions, next }: DecisionPage): HTMLElement[] {
  if (decisions.length === 0) return [element('p', 'card hint', 'No block of this is in the history.')];
  const title = next ? `The last ${decisions.length} blocks` : counted(decisions.length, 'past block');
  return [
    element(
      'section',
      'card',
      element('h2', '', title),
      element('ul', 'listings', ...decisions.map(decisionView)),
    ),
  ];
}

function decisionView(decision: KeptDecision): HTMLElement {
  const { time, mode, policy, key, ref, decisionId = '', parties } = decision;
  const causes = culpritsOf(decision).map(
    (party) =>
      `${party.role ? ROLES[party.role] : 'the identifier'} ${party.lookup?.id ?? party.input} ${causeOf(party)}`,
  );
  const outcome = mode === 'monitor' ? 'Would have been blocked' : 'Blocked';
  const others = parties
    .filter((party) => !party.blocks)
    .map(({ role, input, lookup }) => `${role ?? 'with'} ${lookup?.id ?? (input || 'withheld')}`);
  const facts = [...others, `policy ${policy}`, `key ${key}`, ref && `ref ${ref}`]
    .filter(Boolean)
    .join(' · ');
  return element(
    'li',
    '',
    element(
      'p',
      '',
      element('strong', mode === 'monitor' ? 'warn' : 'bad', outcome),
      ` on ${momentOf(time)}, because ${causes.join(', and ')}.`,
    ),
    element('p', 'hint', `${facts} · `, searchLink(decisionId, 'link')),
  );
}

function causeOf({ reason, lookup }: Party): string {
  const match = lookup?.matches[0];
  if (reason === 'listed' && match) {
    const within = match.id === lookup?.id ? '' : `, within ${match.id}`;
    if (match.list === 'ledger')
      return `was reported for ${match.fraudType} by ${match.peerId ?? 'a peer'}${within}`;
    return match.list === 'overrides'
      ? `had an override that blocks${within}`
      : `was on the list ${match.list}${within}`;
  }
  const causes: Readonly<Record<string, string>> = {
    invalid_number: 'is no valid number',
    line_type: `is of a line type that the policy blocks (${lookup?.phone?.lineType?.replaceAll('_', ' ') ?? 'by its start'})`,
    country: `is of a country or network that the policy blocks${lookup?.phone?.country ? ` (${lookup.phone.country})` : ''}`,
    unreadable: 'could not be read',
  };
  return causes[reason] ?? 'could not be checked against fresh data';
}

/** Offers to unblock what is flagged now, or was blocked before. */
export function allowForm(
  result: LookupResult,
  decisionId: string | undefined,
  fieldId: string,
  onAllowed: () => void,
): HTMLElement {
  const note = document.createElement('input');
  Object.assign(note, {
    id: fieldId,
    required: true,
    maxLength: 2000,
    autocomplete: 'off',
    placeholder: 'Why, and the ticket',
  });
  const label = element('label', '', 'Unblock ', element('code', '', result.id), ', with a note');
  label.setAttribute('for', fieldId);
  const submit = element('button', '', 'Allow for 7 days');
  submit.setAttribute('type', 'submit');
  const outcome = element('div', '');
  const isOnLedger = result.matches.some(({ list, status }) => list === 'ledger' && status === 'active');
  const dispute =
    "If the report is wrong, also dispute it: sign in to the ledger's web app, find the contribution, and flag it. That lifts it for every operator.";
  const form = element(
    'form',
    'card',
    label,
    element('div', 'row', note, submit),
    outcome,
    isOnLedger && element('p', 'hint', dispute),
  );
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    submit.toggleAttribute('disabled', true);
    const type = result.type.startsWith('ip') ? 'ip' : result.type;
    call<Override>('v1/overrides', {
      id: result.id,
      type,
      action: 'allow',
      note: note.value,
      for: '7d',
      decisionId,
    })
      .then(onAllowed, (error) => outcome.replaceChildren(...failure('Not allowed', error)))
      .finally(() => submit.toggleAttribute('disabled', false));
  });
  return form;
}

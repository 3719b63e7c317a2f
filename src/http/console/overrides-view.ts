import type { Override, OverridePage } from '../../../dist/api/records.js';
import { call, failure } from './api.js';
import { button, counted, element, momentOf, searchLink } from './dom.js';

export async function overridesView(onChange: () => void): Promise<HTMLElement[]> {
  const { overrides, next } = await call<OverridePage>('v1/overrides?limit=1000');
  const title = `${next ? 'The newest ' : ''}${counted(overrides.length, 'override')} in force`;
  const none = element(
    'p',
    'hint',
    'To make one, look up a blocked number, or use the commands allow and block.',
  );
  const rows = overrides.map((override) => rowOf(override, onChange));
  return [
    element(
      'section',
      'card',
      element('h2', '', title),
      rows.length > 0 ? element('ul', 'listings', ...rows) : none,
    ),
  ];
}

function rowOf(
  { overrideId, id, action, note, createdBy, createdAt, expiresAt, decisionId }: Override,
  onChange: () => void,
): HTMLElement {
  const outcome = element('div', '');
  const end = button('End', () => {
    call(`v1/overrides/${overrideId}`, undefined, 'DELETE').then(onChange, (error) =>
      outcome.replaceChildren(...failure('Not ended', error)),
    );
  });
  end.setAttribute('aria-label', `End the override of ${id}`);
  const verb = element(
    'strong',
    action === 'allow' ? 'good' : 'bad',
    action === 'allow' ? 'Allows ' : 'Blocks ',
  );
  const text = element(
    'div',
    '',
    element('p', '', verb, searchLink(id), expiresAt ? ` until ${momentOf(expiresAt)}` : ' for good'),
    element('p', '', note),
    element(
      'p',
      'hint',
      `By ${createdBy} on ${momentOf(createdAt)}`,
      decisionId && ', after ',
      decisionId && searchLink(decisionId, 'this block'),
    ),
    outcome,
  );
  return element('li', 'spread', text, end);
}

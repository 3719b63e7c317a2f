import type { LookupResult, Status, UnreadableResult } from '../../../dist/api/answers.js';
import { answersView } from './answer-view.js';
import { byId, element } from './dom.js';
import { statusView } from './status-view.js';

const REFRESH_EVERY = 5000;
const TIMEOUT = 15_000;
const KEY_ITEM = 'fraud-lookup-key';

const search = byId<HTMLFormElement>('search');
const ids = byId<HTMLTextAreaElement>('ids');
const keyForm = byId<HTMLFormElement>('key-form');
const keyInput = byId<HTMLInputElement>('key');
let lookups = 0;

/** Paths are relative to this script, so that the console also works under a prefix. */
async function call<T>(path: string, body?: object): Promise<T> {
  const key = sessionStorage.getItem(KEY_ITEM);
  const response = await fetch(new URL(`../${path}`, import.meta.url), {
    headers: key ? { 'X-Api-Key': key } : {},
    signal: AbortSignal.timeout(TIMEOUT),
    ...(body && { method: 'POST', body: JSON.stringify(body) }),
  }).catch(() => {
    throw new Error('the service does not answer');
  });
  showKeyForm(response.status === 401, key !== null);
  if (response.status === 401) throw new Error('a key is needed');
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error.message);
  return answer;
}

function showKeyForm(isNeeded: boolean, wasRefused: boolean): void {
  const wasHidden = keyForm.hidden;
  keyForm.hidden = !isNeeded;
  if (isNeeded && wasRefused) byId('key-hint').textContent = 'That key was refused.';
  if (isNeeded === wasHidden) (isNeeded ? keyInput : ids).focus();
}

function failure(what: string, error: unknown): HTMLElement[] {
  return [element('p', 'notice', `${what}: ${error instanceof Error ? error.message : error}.`)];
}

async function lookUp(): Promise<void> {
  const lines = ids.value
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  const region = byId<HTMLInputElement>('region').value.trim() || undefined;
  const turn = ++lookups;
  const view = await call<{ results: (LookupResult | UnreadableResult)[] }>('v1/lookup', {
    ids: lines,
    region,
  }).then(
    ({ results }) => answersView(results),
    (error) => failure('Not checked', error),
  );
  // A slow answer must not replace that to a later question.
  if (turn === lookups) byId('answers').replaceChildren(...view);
}

async function refreshStatus(): Promise<void> {
  try {
    const status = await call<Status>('v1/status');
    byId('status').replaceChildren(...statusView(status));
    if (status.demo && byId('demo').hidden) showExamples(status.examples ?? []);
  } catch (error) {
    byId('status').replaceChildren(...failure('No status', error));
  }
}

function showExamples(examples: NonNullable<Status['examples']>): void {
  byId('demo').hidden = false;
  for (const { id, shows } of examples) {
    const button = element('button', '', shows);
    button.setAttribute('type', 'button');
    button.addEventListener('click', () => {
      ids.value = id;
      ids.rows = 1;
      search.requestSubmit();
    });
    byId('examples').append(button);
  }
}

search.addEventListener('submit', (event) => {
  event.preventDefault();
  void lookUp();
});
ids.addEventListener('keydown', (event) => {
  if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  search.requestSubmit();
});
ids.addEventListener('input', () => {
  ids.rows = Math.min(8, ids.value.split('\n').length);
});
keyForm.addEventListener('submit', (event) => {
  event.preventDefault();
  sessionStorage.setItem(KEY_ITEM, keyInput.value.trim());
  keyInput.value = '';
  void refreshStatus();
});

ids.focus();
void refreshStatus();
setInterval(refreshStatus, REFRESH_EVERY);

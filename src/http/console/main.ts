import type { Status } from '../../../dist/api/answers.js';
import { call, failure, useKey } from './api.js';
import { blocksView } from './blocks-view.js';
import { button, byId, searchAddress } from './dom.js';
import { overridesView } from './overrides-view.js';
import { searchView } from './search-view.js';
import { statusView } from './status-view.js';

const REFRESH_EVERY = 5000;

const search = byId<HTMLFormElement>('search');
const ids = byId<HTMLTextAreaElement>('ids');
const region = byId<HTMLInputElement>('region');
let records: Status['records'] | undefined;
let turns = 0;

/** Shows the view that the address names. */
async function show(): Promise<void> {
  const [name = '', query] = location.hash.slice(1).split(/\?(.*)/);
  const parameters = new URLSearchParams(query);
  const view = ['overrides', 'blocks'].includes(name) ? name : 'search';
  search.hidden = view !== 'search';
  for (const link of byId('views').children)
    link.setAttribute('aria-current', String(link.getAttribute('href') === `#${view}`));

  const turn = ++turns;
  const { answers = [], past } =
    view === 'search' ? await searchFor(parameters) : await pageOf(view, parameters);
  // A slow answer must not replace that to a later question.
  if (turn !== turns) return;
  byId('answers').replaceChildren(...answers);
  byId('records').replaceChildren(...past);
}

type Shown = { answers?: HTMLElement[]; past: HTMLElement[] };

async function searchFor(parameters: URLSearchParams): Promise<Shown> {
  const text = parameters.get('q');
  if (text === null) return { past: [] };
  [ids.value, region.value] = [text, parameters.get('region') ?? ''];
  fitRows();
  const lines = text.split('\n').flatMap((line) => line.trim() || []);
  const hasRecords = (records?.database ?? 'off') !== 'off';
  return searchView({
    lines,
    region: region.value,
    hasRecords,
    hasHistory: records?.history ?? false,
    onChange,
  });
}

async function pageOf(view: string, parameters: URLSearchParams): Promise<Shown> {
  const page = view === 'blocks' ? blocksView(Number(parameters.get('days'))) : overridesView(onChange);
  return { past: await page.catch((error: unknown) => failure('Not shown', error)) };
}

/** The control that was used is gone, so the keyboard goes on from the top of the view. */
function onChange(): void {
  void show().then(() => document.querySelector('main')?.focus());
}

function fitRows(): void {
  ids.rows = Math.min(8, ids.value.split('\n').length);
}

async function refreshStatus(): Promise<void> {
  try {
    const status = await call<Status>('v1/status');
    byId('status').replaceChildren(...statusView(status));
    ({ records } = status);
    for (const id of ['views', 'call-hint']) byId(id).hidden = records.database === 'off';
    if (status.demo && byId('demo').hidden) showExamples(status.examples ?? []);
  } catch (error) {
    byId('status').replaceChildren(...failure('No status', error));
  }
}

function showExamples(examples: NonNullable<Status['examples']>): void {
  byId('demo').hidden = false;
  const lookUp = (id: string): void => {
    ids.value = id;
    search.requestSubmit();
  };
  byId('examples').append(...examples.map(({ id, shows }) => button(shows, () => lookUp(id))));
}

search.addEventListener('submit', (event) => {
  event.preventDefault();
  const address = searchAddress(ids.value, region.value.trim());
  if (address !== location.hash) history.pushState(null, '', address);
  void firstStatus.then(show);
});
ids.addEventListener('keydown', (event) => {
  if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  search.requestSubmit();
});
ids.addEventListener('input', fitRows);
byId('key-form').addEventListener('submit', (event) => {
  event.preventDefault();
  const input = byId<HTMLInputElement>('key');
  useKey(input.value.trim());
  input.value = '';
  ids.focus();
  firstStatus = refreshStatus();
  void firstStatus.then(show);
});
addEventListener('hashchange', () => void show());

ids.focus();
/** It tells whether there is a history to search. */
let firstStatus = refreshStatus();
void firstStatus.then(show);
setInterval(refreshStatus, REFRESH_EVERY);

import type { Status } from '../../../dist/api/answers.js';
import { bars, counted, element, type Tone } from './dom.js';

const MOST_BARS = 10;

type Fact = [name: string, value: string, tone?: Tone];

export function statusView(status: Status): HTMLElement[] {
  const { sync, snapshot, fallback, cache, lists } = status;
  const [tone, headline] = freshness(status);
  const problems = [
    sync.incompleteReason,
    sync.error,
    snapshot.error,
    snapshot.setAside,
    fallback.error,
    cache.error,
    status.records.error,
    status.records.lost > 0 && `${counted(status.records.lost, 'block')} could not be kept in the history.`,
    ...status.warnings,
  ];
  const facts = factsOf(status).flatMap(([name, value, tone = '']) => [
    element('dt', '', name),
    element('dd', tone, value),
  ]);
  return [
    element(
      'section',
      'card',
      element('h2', tone, headline),
      element('dl', '', ...facts),
      ...problems.map((problem) => problem && element('p', 'hint warn', problem)),
    ),
    chartOf(status),
    ...(lists.length > 0
      ? [element('section', 'card', element('h2', '', 'Lists'), ...lists.flatMap(listView))]
      : []),
  ];
}

function listView({
  name,
  role,
  entries,
  format,
  fields,
  ageSeconds,
  overdue,
  error,
  doubts,
  problems: [first],
}: Status['lists'][number]): HTMLElement[] {
  const reading = [
    counted(entries, role === 'allow' ? 'allowed item' : 'item'),
    `read as ${format}`,
    fields.length > 0 && `from ${fields.join(', ')}`,
  ];
  const summary =
    ageSeconds === null
      ? 'not fetched yet'
      : `${reading.filter(Boolean).join(', ')}, ${ageOf(ageSeconds)} ago`;
  const notes = [
    error && `${name}: ${error}`,
    first && `${name}, line ${first.line}: ${first.cause}`,
    ...doubts,
  ];
  return [
    element('dl', '', element('dt', '', name), element('dd', overdue || error ? 'bad' : '', summary)),
    ...notes.flatMap((note) => (note ? element('p', 'hint warn', note) : [])),
  ];
}

function freshness({ ready, sync, lists }: Status): [Tone, string] {
  if (!ready) return ['warn', 'The first sync is running'];
  if (lists.some(({ loadedAt }) => loadedAt === null)) return ['warn', 'A list has not been fetched yet'];
  if (sync.role === 'off') return ['good', 'Running on local lists'];
  if (sync.stale) return ['bad', 'The data is stale'];
  return sync.complete ? ['good', 'The data is fresh'] : ['warn', 'The data is incomplete'];
}

function factsOf({ sync, tokens, cache, fallback, lists, listings }: Status): Fact[] {
  const skippedLines = lists.reduce((sum, list) => sum + list.skipped, 0);
  const local: Fact[] =
    lists.length > 0
      ? [['Skipped list lines', skippedLines.toLocaleString('en'), skippedLines > 0 ? 'warn' : '']]
      : [];
  if (sync.role === 'off') return local;
  const cap = tokens.dailyCap === null ? '' : ` of ${tokens.dailyCap.toLocaleString('en')}`;
  return [
    ['Last sync', sync.ageSeconds === null ? 'never' : `${ageOf(sync.ageSeconds)} ago`],
    [
      'Disputes as of',
      sync.reconcileAgeSeconds === null ? 'never' : `${ageOf(sync.reconcileAgeSeconds)} ago`,
      sync.reconcileOverdue ? 'bad' : '',
    ],
    [
      'Token balance',
      tokens.unlimited ? 'not needed: premium' : (tokens.balance?.toLocaleString('en') ?? 'unknown'),
      tokens.exhausted === 'balance' ? 'bad' : '',
    ],
    ['Spent today', tokens.spentToday.toLocaleString('en') + cap, tokens.exhausted === 'cap' ? 'bad' : ''],
    cache.backend === 'memory'
      ? ['Redis', 'not used']
      : cache.connected
        ? ['Redis', `connected, ${sync.role}`]
        : ['Redis', 'away', 'bad'],
    fallback.breaker === 'open'
      ? ['Fallback', 'failing', 'bad']
      : [
          'Fallback',
          {
            wait: 'on',
            auto: 'while the index is stale or incomplete',
            background: 'in the background',
            off: 'off',
          }[fallback.mode],
        ],
    ['Disputed', listings.disputed.toLocaleString('en')],
    ['Too broad', listings.tooBroad.toLocaleString('en'), listings.tooBroad > 0 ? 'warn' : ''],
    ['Skipped rows', sync.skippedRows.toLocaleString('en'), sync.skippedRows > 0 ? 'warn' : ''],
    ...local,
  ];
}

function ageOf(seconds: number): string {
  if (seconds < 120) return counted(Math.round(seconds), 'second');
  return seconds < 7200
    ? counted(Math.round(seconds / 60), 'minute')
    : counted(Math.round(seconds / 3600), 'hour');
}

function chartOf({ listings }: Status): HTMLElement {
  const counts = Object.entries(listings.byFraudType).slice(0, MOST_BARS);
  if (listings.local > 0) counts.push(['Blocklists', listings.local]);
  return element('section', 'card', element('h2', '', counted(listings.total, 'listing')), ...bars(counts));
}

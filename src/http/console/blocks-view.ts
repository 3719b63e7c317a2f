import type { DecisionCounts } from '../../../dist/api/records.js';
import { call } from './api.js';
import { bars, counted, element, momentOf, searchLink } from './dom.js';

const HOUR = 3_600_000;
const SPANS = [1, 7, 30];
const MOST_COLUMNS = 60;

type Hours = DecisionCounts['hours'];

/** Blocks and would-be blocks over time, for each policy, and what caused most of them. */
export async function blocksView(wantedDays: number): Promise<HTMLElement[]> {
  const days = SPANS.includes(wantedDays) ? wantedDays : 7;
  const { hours, causes } = await call<DecisionCounts>(`v1/decision-counts?since=${days}d`);
  const links = SPANS.map((span) => {
    const link = element('a', '', counted(span, 'day'));
    link.setAttribute('href', `#blocks?days=${span}`);
    link.setAttribute('aria-current', String(span === days));
    return link;
  });
  const series = new Map<string, Hours>();
  for (const row of hours) {
    const name = `${row.policy} ${row.mode}`;
    if (!series.get(name)?.push(row)) series.set(name, [row]);
  }
  const charts = [...series].sort().map(([, rows]) => chartOf(rows, days));
  const head = element('div', 'spread', element('h2', '', 'Blocks by policy'), element('nav', '', ...links));
  const rows = causes.map(({ cause, list, count }) => {
    const label = list
      ? element('span', '', searchLink(cause), element('span', 'hint', ` ${list}`))
      : `The rule ${cause.replaceAll('_', ' ')}`;
    return [label, count] as const;
  });
  return [
    element(
      'section',
      'card',
      head,
      ...(charts.length > 0 ? charts : [element('p', 'hint', 'None is kept from this time.')]),
    ),
    ...(rows.length > 0
      ? [element('section', 'card causes', element('h2', '', 'What blocks most'), ...bars(rows))]
      : []),
  ];
}

function chartOf(rows: Hours, days: number): HTMLElement {
  const step = HOUR * Math.ceil((24 * days) / MOST_COLUMNS);
  const start = Math.floor((Date.now() - 24 * days * HOUR) / step) * step;
  const counts = new Array<number>(Math.floor((Date.now() - start) / step) + 1).fill(0);
  for (const { hour, count } of rows) {
    // The browser's clock may differ from the service's.
    const place = Math.max(0, Math.min(counts.length - 1, Math.floor((Date.parse(hour) - start) / step)));
    counts[place] = (counts[place] ?? 0) + count;
  }
  const [most, total] = [Math.max(...counts), counts.reduce((sum, count) => sum + count)];
  const isMonitor = rows[0]?.mode === 'monitor';
  const title = `${rows[0]?.policy}: ${counted(total, 'call')} ${isMonitor ? 'would have been blocked' : 'blocked'}`;
  const timeOf = (place: number): string => momentOf(new Date(start + place * step).toISOString());
  const columns = counts.map((count, place) => {
    const column = element('div', '');
    column.style.height = `${(100 * count) / most}%`;
    column.title = `${count.toLocaleString('en')} from ${timeOf(place)}`;
    return column;
  });
  const chart = element('div', `chart ${isMonitor ? 'warn' : 'bad'}`, ...columns);
  const peak = `At most ${most.toLocaleString('en')} in ${counted(step / HOUR, 'hour')}`;
  chart.setAttribute('role', 'img');
  chart.setAttribute('aria-label', `${title}. ${peak}, from ${timeOf(counts.indexOf(most))}`);
  const axis = element(
    'p',
    'hint spread',
    ...[timeOf(0), peak, 'now'].map((text) => element('span', '', text)),
  );
  return element('div', '', element('h3', '', title), chart, axis);
}

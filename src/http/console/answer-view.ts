import type { LookupResult, Match, UnreadableResult } from '../../../dist/api/answers.js';
import { counted, element, type Tone } from './dom.js';

type Result = LookupResult | UnreadableResult;

const MOST_SHOWN = 500;
const NUMBER_WORDS = ['no', 'one', 'two', 'three', 'four', 'five', 'six', 'seven', 'eight', 'nine'];

const KINDS: Readonly<Record<LookupResult['type'], string>> = {
  ipv4: 'IPv4 address',
  ipv6: 'IPv6 address',
  phone: 'phone number',
  imei: 'device',
  email: 'email address',
  url: 'URL',
};

const SOURCES: Readonly<Record<LookupResult['source'], string>> = {
  index: 'Answered from the index.',
  cache: 'Answered from a recent reply of the ledger.',
  ledger: 'Answered by asking the ledger just now.',
};

const NOT_FLAGGED: Readonly<Record<string, string>> = {
  not_listed: 'no current report covers it',
  disputed: 'it was reported, but the report is disputed',
  too_broad: 'the only range that covers it is too broad to count',
  filtered: 'its reports do not meet the filters',
};

const STATUS_NOTES: Readonly<Record<Match['status'], string>> = {
  active: '',
  disputed: 'Disputed: a peer says that this report is a false positive.',
  too_broad: 'Too broad: a range this wide is shown, and never flags.',
  unclear: 'Unclear: the ledger gave this report a status or an expiry that cannot be read.',
};

export function answersView(results: readonly Result[]): HTMLElement[] {
  const [only] = results;
  if (only && results.length === 1) {
    const [tone, sentence] = verdictOf(only);
    return [element('section', 'card', element('h2', tone, sentence), ...detailsOf(only))];
  }
  const flagged = results.filter((result) => 'flagged' in result && result.flagged);
  const unreadable = results.filter((result) => 'error' in result);
  const ordered = [...new Set([...flagged, ...unreadable, ...results])];
  const tally = `${flagged.length} of ${counted(results.length, 'identifier')} flagged`;
  return [
    element(
      'h2',
      '',
      tally,
      unreadable.length > 0 &&
        `, ${unreadable.length} ${unreadable.some(({ error }) => error.code === 'not_ready') ? 'not checked' : 'unreadable'}`,
      ordered.length > MOST_SHOWN && ` (the first ${MOST_SHOWN} are shown)`,
    ),
    ...ordered.slice(0, MOST_SHOWN).map((result) => {
      const [tone, sentence] = verdictOf(result);
      const summary = element(
        'summary',
        '',
        element('code', '', 'error' in result ? String(result.input) : result.id),
        ' ',
        element('span', tone, sentence),
      );
      return element('details', 'card', summary, ...detailsOf(result));
    }),
  ];
}

function verdictOf(result: Result): [Tone, string] {
  if ('error' in result)
    return [
      'warn',
      `Not checked: ${result.error.code === 'not_ready' ? 'the first sync has not ended' : 'this could not be read'}`,
    ];
  if (result.flagged) return ['bad', flaggedSentence(result)];
  if (result.degraded) return ['warn', 'Not flagged, but unverified: the data is stale or incomplete'];
  return [
    'good',
    `Not flagged: ${NOT_FLAGGED[result.reason] ?? `it is on the allowlist ${result.allowlists?.join(', ')}`}`,
  ];
}

function flaggedSentence({ fraudTypes, matches, moreMatches }: LookupResult): string {
  const active = matches.filter((match) => match.status === 'active');
  // With none active, the operator has made disputed reports count.
  const counting = active.length > 0 ? active : matches.filter((match) => match.status === 'disputed');
  const peers = new Set(counting.flatMap((match) => (match.list === 'ledger' ? [match.peerId] : []))).size;
  const lists = [...new Set(counting.map((match) => match.list))].filter((list) => list !== 'ledger');
  const ends = counting.map((match) => match.expiresAt);
  const lastEnd = ends.includes(null) || moreMatches ? undefined : ends.sort().at(-1);
  const parts = [
    ...fraudTypes.filter((type) => type !== 'Local'),
    peers > 0 &&
      `reported by ${moreMatches ? 'at least ' : ''}${NUMBER_WORDS[peers] ?? peers} ${peers === 1 ? 'peer' : 'peers'}`,
    lists.length > 0 && `on the blocklist ${lists.join(', ')}`,
    lastEnd && `until ${dayOf(lastEnd)}`,
  ];
  return `Flagged: ${parts.filter(Boolean).join(', ')}`;
}

function dayOf(time: string): string {
  const date = new Date(time);
  const isNear = Math.abs(date.getTime() - Date.now()) < 180 * 86_400_000;
  return date.toLocaleDateString('en-GB', {
    day: 'numeric',
    month: 'long',
    ...(!isNear && { year: 'numeric' }),
  });
}

function detailsOf(result: Result): HTMLElement[] {
  if ('error' in result)
    return [element('p', '', element('code', '', String(result.input)), `: ${result.error.message}.`)];
  const { id, type, phone, matches, fallbackError } = result;
  const isRange = type !== 'email' && type !== 'url' && id.includes('-');
  const facts =
    phone &&
    [phone.country, phone.lineType?.replaceAll('_', ' ') ?? 'not an allocated number']
      .filter(Boolean)
      .join(', ');
  return [
    element(
      'p',
      '',
      `Read as the ${isRange ? 'range' : KINDS[type]} `,
      element('code', '', id),
      facts && ` (${facts})`,
      '.',
    ),
    element(
      'p',
      'hint',
      SOURCES[result.source],
      fallbackError && ` The ledger gave no second opinion (${fallbackError.replace('_', ' ')}).`,
    ),
    ...(matches.length > 0
      ? [element('ul', 'listings', ...matches.map((match) => listingView(match, result)))]
      : []),
    ...(result.moreMatches ? [element('p', 'hint', 'More listings cover it than are shown.')] : []),
  ];
}

function listingView(match: Match, { reason }: LookupResult): HTMLElement {
  const facts = [
    match.list === 'ledger' ? `Reported by ${match.peerId ?? 'an unnamed peer'}` : `In ${match.list}`,
    match.reportedAt && `on ${dayOf(match.reportedAt)}`,
    match.origination && match.destination && `· ${match.origination} to ${match.destination}`,
    match.confidence !== null && `· confidence ${match.confidence}`,
    match.expiresAt && `· expires on ${dayOf(match.expiresAt)}`,
    match.status === 'disputed' && match.disputedBy && `· disputed by ${match.disputedBy}`,
  ];
  const note =
    STATUS_NOTES[match.status] ||
    (reason === 'allowlisted' && 'Overruled: an allowlist beats every listing.');
  return element(
    'li',
    '',
    element('strong', '', match.fraudType),
    ' ',
    element('code', '', match.id),
    element('p', 'hint', facts.filter(Boolean).join(' ')),
    note && element('p', 'warn', note),
  );
}

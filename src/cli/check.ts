import type { LookupResult, Match, UnreadableResult } from '../api/answers.js';
import type { LookupOptions } from '../library/client.js';
import type { Settings } from '../settings/config.js';
import type { BackendOptions } from './backend.js';
import { openBackend } from './open-backend.js';
import { printable } from './terminal.js';

const REASONS: Readonly<Record<LookupResult['reason'], string>> = {
  listed: 'FLAGGED',
  not_listed: 'not flagged',
  allowlisted: 'not flagged: allowlisted',
  disputed: 'not flagged: disputed',
  too_broad: 'not flagged: the range is too broad to count',
  filtered: 'not flagged: filtered',
};

type Options = BackendOptions &
  Pick<LookupOptions, 'region' | 'type' | 'policy'> & { readonly json?: boolean };

export async function check(ids: string[], options: Options, settings: Settings): Promise<void> {
  const backend = await openBackend(options, settings);
  const { region, type, policy } = options;
  const results = await backend.lookupMany(ids, { region, type, policy });
  if (options.json) console.log(JSON.stringify({ results }, null, 2));
  else
    for (const result of results)
      console['error' in result ? 'error' : 'log'](linesFor(result).map(printable).join('\n'));

  if (results.some((result) => 'error' in result)) process.exitCode = 2;
  else if (results.some((result) => 'flagged' in result && result.flagged)) process.exitCode = 1;
}

function linesFor(result: LookupResult | UnreadableResult): string[] {
  if ('error' in result) {
    const problem = result.error.code === 'not_ready' ? 'cannot be checked yet' : 'cannot be read';
    return [`${result.input}  ${problem}: ${result.error.message}`];
  }
  const types = result.flagged ? `: ${result.fraudTypes.join(', ')}` : '';
  const isUnclear = result.matches.some(({ status }) => status === 'unclear');
  const cause = isUnclear ? 'a listing cannot be understood' : 'the index is stale or incomplete';
  const doubt = result.degraded ? ` (unverified: ${cause})` : '';
  return [`${result.id}  ${REASONS[result.reason]}${types}${doubt}`, ...result.matches.map(lineFor)];
}

function lineFor({ id, fraudType, status, peerId, list, expiresAt }: Match): string {
  const origin = list === 'ledger' ? `reported by ${peerId ?? 'an unnamed peer'}` : `in ${list}`;
  return `    ${id}  ${fraudType}, ${status.replace('_', ' ')}, ${origin}${expiresAt ? `, until ${expiresAt.slice(0, 10)}` : ''}`;
}

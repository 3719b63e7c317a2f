import { grouped } from '../runtime/grouped.js';
import type { ListFacts } from './load-list.js';
import type { ListSpec } from './spec.js';

/** How a list was read, in one line. */
export function describeReading({ entries, kinds, format, fields, opposites }: ListFacts): string {
  const counts = Object.entries(kinds).map(([kind, count]) => `${grouped(count)} ${kind}`);
  return [
    `${grouped(entries)} ${entries === 1 ? 'entry' : 'entries'}${entries > 0 ? ` (${counts.join(', ')})` : ''}, read as ${format}`,
    fields.length > 0 && `from ${fields.join(', ')}`,
    opposites > 0 && `leaving out ${grouped(opposites)} that mean the opposite or are switched off`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeDoubts({ doubts }: ListFacts, { setting, name }: ListSpec): string[] {
  const where =
    setting === 'RULES_FILE' ? `give the list ${name} in RULES_FILE` : 'move the list to RULES_FILE, with';
  return doubts.map(({ cause, remedy }) => (remedy ? `${cause}. To settle it, ${where} ${remedy}` : cause));
}

// A list with no header. Each line is judged by itself, with what the first lines show of their columns.
import { knownFraudType } from '../../listings/fraud-types.js';
import type { Column } from '../detect/columns.js';
import { doubtsAboutSizes, findPair } from '../detect/pairs.js';
import { doubtAbout, labelsOf, ruleFor } from '../detect/plan.js';
import { senseAmong } from '../detect/senses.js';
import { isNumberAndCount } from '../entry.js';
import type { Declared, Doubt, Found, Parsed, Sense } from '../parsed.js';
import { COMMENT_LINE, linesOf, type Separator, type Text } from './cells.js';
import { cellsToList, plainCells, webAppIdentifier } from './plain-line.js';
import { fraudTypeAmong } from './table.js';

/** As pf and rbldnsd mark an exception, and as Postfix and others allow an entry. */
const MARKS: readonly [Sense, RegExp][] = [
  ['except', /^! ?| nomatch$/],
  [
    'allow',
    /(?<=^[^a-z ]{7,}|^\S*[:@]\S*) +(?:OK|DUNNO|[Aa]llow|ALLOW|[Pp]ermit|PERMIT|[Aa]ccept|ACCEPT|[Ww]hitelist|(?:[Aa]llowed|[Ww]hitelisted|[Aa]llowlisted)$)(?: .*)?$/,
  ],
];

/** Most lines of most lists. Nothing in one can be a separator, a note or a mark. */
const LONE_ENTRY = /^[+\d][\da-f.:-]*(?:\/\d+)?$/;

interface Layout {
  readonly columns: readonly Column[];
  readonly separator: Separator | ' ' | undefined;
}

export function readPlain(text: Text, { columns, separator }: Layout, { region }: Declared): Parsed {
  const isWebApp =
    columns[0]?.values.some((_, row) => webAppIdentifier(columns.map(({ values }) => values[row] ?? ''))) ??
    false;
  const holders = isWebApp ? [] : columns.filter(({ holdsIdentifiers }) => holdsIdentifiers);
  const ignored = holders.length > 0 && separator !== ' ' ? bystandersAmong(columns, holders) : [];
  const loaded = holders.filter((column) => !ignored.includes(column));
  const counted = separator === ' ' && holders[0]?.family === 'phone' ? countsIn(columns) : undefined;

  function* found(): Generator<Found> {
    for (const { number: line, text: whole } of linesOf(text)) {
      if (LONE_ENTRY.test(whole)) {
        yield { line, text: whole };
        continue;
      }
      if (COMMENT_LINE.test(whole)) continue;
      const all = plainCells(
        counted === 'sure' ? whole.replace(/^(\s*\S{9,}) +\d{1,4}\b/, '$1') : whole,
        separator === ' ' ? undefined : separator,
      );
      const identifier = webAppIdentifier(all);
      if (identifier !== undefined) {
        yield { line, text: identifier, fraudType: knownFraudType(all[0] ?? '') ?? all[0] };
        continue;
      }
      const isRow = ignored.length > 0 && all.length === columns.length;
      const cells = all.filter(
        (cell, index) => cell && !(isRow && ignored.includes(columns[index] as Column)),
      );
      const [fraudType, senseOfLine] = [
        fraudTypeAmong(cells),
        senseAmong(cells) ??
          (cells[1] === 'OK' && cells.length === 2 && /^[\d.]+\t/.test(whole) ? 'allow' : undefined),
      ];
      for (const cell of cellsToList(cells, region)) {
        const [sense = senseOfLine, mark] =
          MARKS.find(([, pattern]) => cell.length < 500 && pattern.test(cell)) ?? [];
        yield { line, text: mark ? cell.replace(mark, '') : cell, fraudType, sense };
      }
    }
  }

  const pair = isWebApp ? undefined : findPair(columns);
  const doubts: Doubt[] = pair ? doubtAbout(pair, loaded) : [];
  const leftOut = ignored.filter(({ holdsIdentifiers }) => holdsIdentifiers);
  if (leftOut.length > 0)
    doubts.push({
      cause: `identifiers in column ${labelsOf(leftOut)} are left out`,
      remedy: ruleFor('columns', loaded),
    });
  // With notes beside them, these are records, and not many entries on a line.
  if (!pair && loaded.length > 1 && columns.some(({ filled, family }) => filled > 0 && !family))
    doubts.push({
      cause: `the columns ${labelsOf(loaded)} are all loaded, and may be different parties`,
      remedy: ruleFor('columns', loaded),
    });
  doubts.push(
    ...doubtsAboutSizes(loaded, columns).map((cause) => ({ cause, remedy: ruleFor('columns', loaded) })),
  );
  if (counted === 'possible')
    doubts.push({
      cause: 'the digits after a space are read as part of the number, and may be a count',
      remedy: 'columns: [1]',
    });
  return { format: isWebApp ? "the ledger's CSV download" : 'a plain list', fields: [], doubts, found };
}

/** Running numbers, of which a few are valid phone numbers by chance, and links beside the listed URL or number. */
function bystandersAmong(columns: readonly Column[], holders: readonly Column[]): Column[] {
  const isRecord = columns.some(({ filled, family }) => filled > 0 && !family);
  const [lead] = holders;
  return columns.filter((column) => {
    const { family, values, index, holdsIdentifiers } = column;
    if (!holdsIdentifiers) return lead?.family !== 'phone' && values.every((value) => /^\d+$/.test(value));
    const isContact =
      (family === 'url' || family === 'email') && lead?.family !== 'url' && lead?.family !== 'email';
    return index > (lead?.index ?? 0) && (isContact || (isRecord && family === 'url'));
  });
}

function countsIn([numbers, counts]: readonly Column[]): 'sure' | 'possible' | undefined {
  if (!numbers || !counts?.values.every((value) => /^\d{1,4}$/.test(value))) return undefined;
  return numbers.entries.some((entry, row) => isNumberAndCount(entry, counts.values[row] ?? ''))
    ? 'sure'
    : 'possible';
}

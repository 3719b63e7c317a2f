// What a row says of its own entry: that it is blocked, allowed or switched off.
import { mayHaveNotes } from '../formats/cells.js';
import type { Sense } from '../parsed.js';
import type { Column } from './columns.js';
import { hints } from './names.js';

const ALLOWS = /^(?:allow(?:ed|list(?:ed)?)?|accept|permit|whitelist(?:ed)?)$/i;
const [YES, NO] = [/^(?:1|true|yes|y|x)$/i, /^(?:0|false|no|n)$/i];

/** These count only as a row's state or as a key of JSON. In a note, `expired` may be the fraud's certificate. */
const STATES: readonly [Sense, RegExp][] = [
  [
    'allow',
    /^(?:(?:allow(?:ed)?|white|trusted)(?:[ _-]?(?:list|ips|numbers))?|unblock(?:ed)?|unban(?:ned)?|delisted|exceptions?|exclu(?:ded?|sions))$/i,
  ],
  ['off', /^(?:disabled|inactive|expired|removed|deleted|revoked)$/i],
];

type Reader = (cell: string) => Sense | undefined;

/** `around` is what the row's place in its file says. A row that is switched off is so whatever else is said. */
export function senseReader(
  columns: readonly Column[],
): (cells: readonly string[], around: Sense | undefined) => Sense | undefined {
  const readers = columns.flatMap((column) => {
    const read = readerFor(column);
    return read ? (cells: readonly string[]) => read(cells[column.index] ?? '') : [];
  });
  return (cells, around) => {
    const said = [...readers.map((read) => read(cells)), around];
    return said.includes('off') ? 'off' : (said.find(Boolean) ?? senseAmong(cells));
  };
}

export function senseAmong(cells: readonly string[]): Sense | undefined {
  return mayHaveNotes(cells) && cells.some((cell) => ALLOWS.test(cell)) ? 'allow' : undefined;
}

export function senseOfState(word: string): Sense | undefined {
  return STATES.find(([, pattern]) => pattern.test(word))?.[0];
}

/** A column of states that tells apart rows that all load, in words that are not known here. A `state` may be Ohio. */
export function doubtsAboutStates(columns: readonly Column[]): string[] {
  return columns
    .filter(({ name }) => hints(name, 'state') && !/state$/i.test(name))
    .flatMap(({ label, values }) => {
      const loading = values.filter((value) => value && !senseOfState(value) && !ALLOWS.test(value));
      const words = [...new Set(loading.map((value) => value.slice(0, 20).toLowerCase()))];
      return words.length > 1
        ? `rows are loaded whatever their ${label} says, such as ${words.slice(0, 3).join(' or ')}`
        : [];
    });
}

function readerFor({ name, values }: Column): Reader | undefined {
  const either =
    (ifYes: Sense | undefined, ifNo?: Sense): Reader =>
    (cell) =>
      YES.test(cell) ? ifYes : NO.test(cell) ? ifNo : undefined;
  if (hints(name, 'allows')) return either('allow', 'block');
  if (hints(name, 'enables')) return either(undefined, 'off');
  if (hints(name, 'disables')) return either('off');
  // It is as often a count of the calls that were blocked.
  if (hints(name, 'blocks') && values.every((value) => !value || YES.test(value) || NO.test(value)))
    return either('block', 'allow');
  return hints(name, 'state') ? senseOfState : undefined;
}

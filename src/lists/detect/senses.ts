// What a row says of its own entry: that it is blocked, allowed or switched off.

import { mayHaveNotes } from '../formats/cells.js';
import type { Row, Sense } from '../parsed.js';
import type { Column } from './columns.js';
import { hints } from './names.js';

const ALLOWS = /^(?:allow(?:ed|list(?:ed)?)?|accept|permit|whitelist(?:ed)?)$/i;
const [YES, NO] = [/^(?:1|true|yes|y|x)$/i, /^(?:0|false|no|n)$/i];

export function senseReader(columns: readonly Column[]): (row: Row) => Sense | undefined {
  const switches = columns.filter(({ name }) =>
    (['allows', 'enables', 'disables'] as const).some((hint) => hints(name, hint)),
  );
  const senses = switches.map(senseIn);
  return ({ cells, sense }) => senses.map((read) => read(cells)).find(Boolean) ?? sense ?? senseAmong(cells);
}

export function senseAmong(cells: readonly string[]): Sense | undefined {
  return mayHaveNotes(cells) && cells.some((cell) => ALLOWS.test(cell)) ? 'allow' : undefined;
}

/** For a column that says yes or no. */
function senseIn({ name, index }: Column): (cells: readonly string[]) => Sense | undefined {
  const [ifYes, ifNo]: (Sense | undefined)[] = hints(name, 'allows')
    ? ['allow', 'block']
    : hints(name, 'enables')
      ? [undefined, 'off']
      : ['off'];
  return (cells) => (YES.test(cells[index] ?? '') ? ifYes : NO.test(cells[index] ?? '') ? ifNo : undefined);
}

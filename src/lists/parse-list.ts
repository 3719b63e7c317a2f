import { UserError } from '../runtime/errors.js';
import { COMMENT_LINE, type Line, linesOf, type Text } from './formats/cells.js';
import { isConfiguration, readConfiguration } from './formats/config-lines.js';
import { readDelimited, type Sample } from './formats/delimited.js';
import { withoutComment } from './formats/plain-line.js';
import { refusalOf } from './formats/refused.js';
import type { Declared, Parsed } from './parsed.js';

const SAMPLE_LINES = 100;
const LONGEST_SAMPLED = 2000;
/** As `uniq -c` writes a line: its count, padded to seven places. */
const COUNTED = /^(?=.{7} ) +\d+ \S{7,}$/;

/** Tells the format of a list's text, and hands it to that format's reader. */
export async function parseList(text: Text, declared: Declared): Promise<Parsed> {
  const [start = ''] = text;
  // Its reader brings the ledger's code along, which each list's thread would otherwise load.
  if (isJson(start)) return (await import('./formats/json.js')).readJson([...text].join(''), declared);
  const sample = sampleOf(text);
  if (sample.lines.length > 0 && sample.lines.every((line) => COUNTED.test(line.text)))
    return parseList([[...text].join('').replace(/^ *\d+ (?=\S+$)/gm, '')], declared);
  const isDeclared =
    declared.columns !== undefined || declared.range !== undefined || declared.type === 'url';
  const refusal = isDeclared ? undefined : refusalOf(sample.lines);
  if (refusal) throw new UserError(refusal);
  return !isDeclared && isConfiguration(sample.lines)
    ? readConfiguration(text)
    : readDelimited(text, sample, declared);
}

/** Whether all that is no comment is one line with running words. JSON has its own signs of an error. */
export function isSentence(text: Text): boolean {
  const [first, second] = sampleOf(text).lines;
  if (!first || second || isJson(first.text)) return false;
  return /\p{L}{2} \p{L}{2}/u.test(withoutComment(first.text));
}

function isJson(text: string): boolean {
  const start = text.slice(0, 10_000).replace(/^[ \t]*(?:#|\/\/).*/gm, '');
  return /^(?:\{|\[\s*(?:["{[\]]|\d+\s*[,\]]))/.test(start.trimStart());
}

/** A line that starts with `;` is a comment here, or a row whose first cell is empty. Neither shows the layout. */
function sampleOf(text: Text): Sample {
  const [lines, comments]: [Line[], Line[]] = [[], []];
  for (const whole of linesOf(text)) {
    const line = { ...whole, text: whole.text.slice(0, LONGEST_SAMPLED) };
    if (!COMMENT_LINE.test(line.text) && !/^\s*;(?:\s|[^;]*$)/.test(line.text)) lines.push(line);
    else if (lines.length === 0) comments.push(line);
    if (lines.length === SAMPLE_LINES) break;
  }
  return { lines, comments: comments.slice(-SAMPLE_LINES) };
}

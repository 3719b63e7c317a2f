import { readRow, rowsAnswer } from '../../ledger/index.js';
import { messageOf, UserError } from '../../runtime/errors.js';
import { describeColumns } from '../detect/columns.js';
import { planFields } from '../detect/plan.js';
import { senseAmong, senseOfState } from '../detect/senses.js';
import type { Declared, Found, Parsed, Row, Sense } from '../parsed.js';
import { readTable } from './table.js';

const DEEPEST = 8;
const MOST_FIELDS = 200;
const SAMPLED = { rows: 100, sorts: 20 };
/** Such a key is data, as in `{"192.0.2.1": {…}}`, and no name of a field. */
const KEY_AS_DATA = /^\+?\d|^[\da-f]*:|@|\/\//i;

const LONGEST_TUPLE = 20;

type Fields = ReadonlyMap<string, string>;
type Document = { readonly line: number } & ({ readonly json: unknown } | { readonly problem: string });

export function readJson(text: string, declared: Declared): Parsed {
  const whole = parse(text);
  const documents = 'json' in whole ? () => [{ line: 0, ...whole }] : () => jsonLines(text);
  const [first] = documents();
  if (!first || 'problem' in first)
    throw new UserError(`it is not valid JSON: ${'problem' in whole ? whole.problem : ''}`);
  const saved = 'json' in whole && !declared.columns && !declared.range ? savedAnswer(whole.json) : undefined;
  if (saved) return saved;

  if ('json' in whole && isErrorMessage(whole.json))
    throw new UserError('it is an error message in JSON, not a list');

  const { names, sample } = sampleOf(documents());
  const columns = describeColumns(names, sample, declared);
  const format = 'json' in whole ? 'JSON' : 'JSON lines';
  const holdsEntries = columns.some(({ holdsIdentifiers, filled }) => holdsIdentifiers && filled > 0);
  if (!holdsEntries && /\[\s*\]/.test(text) && sample.length <= 1)
    return { format, fields: [], doubts: [], found: () => [] };
  function* rows(): Generator<Row | { line: number; problem: string }> {
    let count = 0;
    for (const document of documents()) {
      if ('problem' in document) yield document;
      else
        for (const { own, outer } of rowsIn(document.json))
          yield { line: document.line || ++count, cells: cellsOf(own, names), sense: senseAround(outer) };
    }
  }
  return readTable(
    { format, columns, rows, isSparse: true, senseOfField },
    planFields(columns, declared),
    declared,
  );
}

function parse(text: string): { json: unknown } | { problem: string } {
  try {
    return { json: JSON.parse(text) };
  } catch (error) {
    // The rest of the message quotes the text.
    return { problem: messageOf(error).replace(/,? (?:\.\.\.)?".*/s, '') };
  }
}

function* jsonLines(text: string): Generator<Document> {
  let line = 0;
  for (const [, content = ''] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    line++;
    if (!/^\s*(?:#|\/\/|$)/.test(content)) yield { line, ...parse(content) };
  }
}

/** An answer of the ledger, whose disputes and expiry dates are kept. */
function savedAnswer(json: unknown): Parsed | undefined {
  const items = rowsAnswer.safeParse(Array.isArray(json) ? { data: json } : json).data?.items ?? [];
  if (!items.some((item) => isObject(item) && ('fraudStatus' in item || 'contribution' in item)))
    return undefined;
  function* found(): Generator<Found> {
    for (const [index, item] of items.entries()) {
      const line = index + 1;
      const { listing, problem } = typeof item === 'string' ? {} : readRow(item);
      yield problem ? { line, problem } : listing ? { line, listing } : { line, text: String(item).trim() };
    }
  }
  return { format: 'an answer of the ledger', fields: ['id'], doubts: [], found };
}

function isErrorMessage(json: unknown): boolean {
  const parts = isObject(json) ? Object.entries(json) : [];
  const tellsOfError = parts.some(([key, value]) => /^(?:errors?|message)$/i.test(key) && value);
  return tellsOfError && !parts.some(([key, value]) => isObject(value) && !/^errors?$/i.test(key));
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** An array of plain values inside an array is a row, whose fields go by their places. */
function asRow(item: unknown): unknown {
  const isTuple = Array.isArray(item) && item.length <= LONGEST_TUPLE && !item.some(isObject);
  return isTuple ? Object.fromEntries(item.map((value, index) => [`#${index + 1}`, value])) : item;
}

/** A row for each object, and for each plain value of an array. `outer` has the fields of the objects around it. */
function* rowsIn(
  value: unknown,
  path: readonly string[] = [],
  outer: readonly Fields[] = [],
  own = new Map<string, string>(),
): Generator<{ own: Fields; outer: readonly Fields[] }> {
  const inner: [value: unknown, path: readonly string[], key?: string][] = [];
  const gather = (part: unknown, at: readonly string[]): void => {
    if (!isObject(part)) own.set(at.join('›'), String(part ?? '').trim());
    else if (at.length >= DEEPEST) return;
    else if (Array.isArray(part)) for (const item of part) inner.push([asRow(item), at]);
    else {
      for (const [key, item] of Object.entries(part)) {
        if (KEY_AS_DATA.test(key)) inner.push([item, [...at, '*'], key]);
        else gather(item, [...at, key]);
      }
    }
  };
  gather(value, path);
  if (own.size > 0) yield { own, outer };
  const around = path.length === 0 && outer.length === 0 && inner.length > own.size ? outer : [...outer, own];
  if (around.length > DEEPEST) return;
  for (const [item, at, key] of inner)
    yield* rowsIn(item, at, around, new Map(key ? [[[...at.slice(0, -1), '(key)'].join('›'), key]] : []));
}

/** A key on the way to a field may say what it is for. */
function senseOfField(name: string): Sense | undefined {
  const keys = name.split('›');
  return (
    keys.map(senseOfState).find(Boolean) ?? (keys.some((key) => /^deny$/i.test(key)) ? 'block' : undefined)
  );
}

/** So may a field of an object around it. */
function senseAround(outer: readonly Fields[]): Sense | undefined {
  return outer.map((fields) => senseAmong(['', ...fields.values()])).find(Boolean);
}

function cellsOf(fields: Fields, names: readonly string[]): string[] {
  return names.map((name) => fields.get(name) ?? '');
}

/** The first rows of each sort, since a table of IPv6 may follow thousands of rows of IPv4. */
function sampleOf(documents: Iterable<Document>): { names: string[]; sample: Row[] } {
  const sorts = new Map<string, Fields[]>();
  const known = new Set<string>();
  for (const document of documents) {
    for (const { own, outer } of 'json' in document ? rowsIn(document.json) : []) {
      const sort = [...own.keys()].join();
      const isNew =
        !sorts.has(sort) && (sorts.size < SAMPLED.sorts || [...own.keys()].some((name) => !known.has(name)));
      if (isNew && known.size < MOST_FIELDS) sorts.set(sort, []);
      const rows = sorts.get(sort);
      if (!rows || rows.length >= SAMPLED.rows) continue;
      // With the fields around it, so that a row's list of related addresses is not taken for a table of its own.
      rows.push(new Map([...outer, own].flatMap((fields) => [...fields])));
      for (const name of own.keys()) known.add(name);
    }
  }
  const names = [...known].slice(0, MOST_FIELDS);
  return {
    names,
    sample: [...sorts.values()].flat().map((fields, line) => ({ line, cells: cellsOf(fields, names) })),
  };
}

// Chooses the fields of a table by what they hold, with their names as a hint.
import { UserError } from '../../runtime/errors.js';
import type { Declared, Doubt } from '../parsed.js';
import { type Column, isTextualColumn } from './columns.js';
import { areSiblings, hints, isNamed } from './names.js';
import { doubtsAboutSizes, findPair, type Pair } from './pairs.js';
import { doubtsAboutStates } from './senses.js';

/** One entry of a row. */
export interface Field {
  readonly column: Column;
  /** The high end of a range, or the mask. */
  readonly last?: Column;
  readonly isPrefix?: boolean;
}

export interface Plan {
  readonly fields: readonly Field[];
  readonly doubts: readonly Doubt[];
}

export function planFields(columns: readonly Column[], declared: Declared): Plan {
  const plan = declaredPlan(columns, declared) ?? detectedPlan(columns, declared);
  const withPrefixes = (field: Field): Field => ({
    ...field,
    isPrefix: !field.last && (declared.prefixes ?? holdsPrefixes(field.column)),
  });
  return { ...plan, fields: plan.fields.map(withPrefixes) };
}

export function columnsCalled(columns: readonly Column[], wanted: string | number): Column[] {
  const named = columns.filter(({ name }) => isNamed(name, String(wanted)));
  const found =
    named.length > 0 ? named : columns.filter(({ index }) => String(index + 1) === String(wanted));
  if (found.length === 0)
    throw new UserError(`there is no column ${wanted}: the columns are ${labelsOf(columns)}`);
  return found;
}

export function labelsOf(columns: readonly Column[]): string {
  return columns.map(({ label }) => label).join(', ');
}

/** As a line of YAML. */
export function ruleFor(key: 'columns' | 'range', columns: readonly Column[]): string {
  const quoted = columns.map(({ label }) =>
    /^[\p{L}\d_][\p{L}\d_. -]*$/u.test(label) ? label : JSON.stringify(label),
  );
  return `${key}: [${quoted.join(', ')}]`;
}

export function doubtAbout({ first, last, evidence }: Pair, singly: readonly Column[]): Doubt[] {
  const both = `the columns ${first.label} and ${last.label}`;
  const remedy = `${ruleFor('range', [first, last])}, or ${ruleFor('columns', singly)}`;
  if (evidence === 'sure') return [];
  return [
    {
      cause:
        evidence === 'likely'
          ? `${both} are read as one range, which is a guess`
          : `${both} may be one range, and are not read so`,
      remedy,
    },
  ];
}

function declaredPlan(columns: readonly Column[], declared: Declared): Plan | undefined {
  if (!declared.columns && !declared.range) return undefined;
  const fields: Field[] = (declared.columns ?? [])
    .flatMap((name) => columnsCalled(columns, name))
    .map((column) => ({ column }));
  const [column, last] = (declared.range ?? []).map((name) => columnsCalled(columns, name)[0]);
  return { fields: column && last ? [...fields, { column, last }] : fields, doubts: [] };
}

function holdsPrefixes(column: Column): boolean {
  return (
    hints(column.name, 'prefix') &&
    column.holdsStarts &&
    (hints(column.name, 'identifier') || column.sure > 0)
  );
}

function detectedPlan(columns: readonly Column[], declared: Declared): Plan {
  const pair = declared.prefixes ? undefined : findPair(columns);
  const isRange = pair !== undefined && pair.evidence !== 'possible';
  const holders = columns.filter((column) => column.holdsIdentifiers || holdsPrefixes(column));
  const chosen = isRange ? [pair.first, pair.last] : chooseColumns(columns, holders, declared);
  const beside = holders.filter((column) => !chosen.includes(column) && complements(column, chosen));
  const singles = [...(isRange ? [] : chosen), ...beside];

  // A lone value beside a table is the document's own, such as a link to its terms.
  const isFull = (column: Column): boolean =>
    column.filled > Number(isTextualColumn(column) && (chosen[0]?.filled ?? 0) > 1);
  const leftOut = holders.filter(
    (column) => isFull(column) && !chosen.includes(column) && !beside.includes(column),
  );
  const rivals = singles.filter((a) =>
    singles.some(
      (b) =>
        a !== b && a.family === b.family && a.family !== 'imei' && meet(a, b) && !areSiblings(a.name, b.name),
    ),
  );
  const kept = isRange ? ruleFor('range', chosen) : ruleFor('columns', singles);
  const doubts = pair ? doubtAbout(pair, isRange ? [pair.first] : singles) : [];
  if (leftOut.length > 0)
    doubts.push({
      cause: `identifiers in ${labelsOf(leftOut)} are left out`,
      remedy: `${kept}, ${isRange ? 'and if you want them' : 'or'} ${ruleFor('columns', [...singles, ...leftOut])}`,
    });
  if (rivals.length > 0)
    doubts.push({ cause: `${labelsOf(rivals)} are all loaded, and may be different parties`, remedy: kept });
  const others = [
    ...(pair ? [] : doubtsAboutHalves(singles, columns)),
    ...doubtsAboutSizes(singles, columns),
    ...doubtsAboutStates(columns),
  ];
  doubts.push(...others.map((cause) => ({ cause, remedy: kept })));
  const range = isRange ? [{ column: pair.first, last: pair.last }] : [];
  return { fields: [...range, ...singles.map((column) => ({ column }))], doubts };
}

/** Where a chosen column may be only a part of each entry. */
function doubtsAboutHalves(chosen: readonly Column[], columns: readonly Column[]): string[] {
  const codes = columns.find(
    ({ name, values }) => hints(name, 'callingCode') && values.every((value) => /^\+?\d{1,3}$/.test(value)),
  );
  return chosen.flatMap((column) => {
    const { name, label, family, values } = column;
    const hasEnd = columns.some((other) => hints(other.name, 'to') && !other.family);
    if (hints(name, 'first') || (hints(name, 'from') && hasEnd))
      return `${label} may start a range, but no column can be read as its end`;
    const lacksCode =
      codes && codes !== column && family === 'phone' && values.some((value) => /^\d/.test(value));
    return lacksCode ? `${codes.label} may hold the calling codes of ${label}, and is not joined to it` : [];
  });
}

function chooseColumns(columns: readonly Column[], holders: readonly Column[], declared: Declared): Column[] {
  const isLikely = ({ name }: Column): boolean => !hints(name, 'bystander');
  // Beside whole numbers, a prefix is only their calling code.
  const hasNumbers =
    !declared.prefixes &&
    holders.some(
      (column) => column.family === 'phone' && !holdsPrefixes(column) && hints(column.name, 'identifier'),
    );
  const named = holders.filter(
    (column) => hints(column.name, 'identifier') && !(hasNumbers && holdsPrefixes(column)),
  );
  const likelyNamed = named.some(isLikely) ? named.filter(isLikely) : named;
  const others = holders.filter((column) => isLikely(column) && column.filled > 0);
  // An email address or a URL after a number or an address is the reporter's, or the report's.
  const lead = others.find(
    (column) =>
      !isTextualColumn(column) &&
      likelyNamed.every(
        (each) => isTextualColumn(each) && (each.index > column.index || !meet(each, column)),
      ),
  );
  if (likelyNamed.length > 0 && !lead) return likelyNamed;

  const starts = declared.prefixes ? columns.filter((column) => column.holdsStarts && isLikely(column)) : [];
  // With no column that reads well, the likeliest is loaded, so that its problems are reported.
  const byEvidence = columns
    .filter(isLikely)
    .sort(
      (a, b) => b.sure - a.sure || Number(hints(b.name, 'identifier')) - Number(hints(a.name, 'identifier')),
    );
  const best = lead ?? others[0] ?? holders[0] ?? starts[0] ?? byEvidence[0] ?? columns[0];
  const isSecond = (column: Column): boolean =>
    column.family === best?.family &&
    (column.family === 'imei' || areSiblings(column.name, best?.name ?? ''));
  return best ? [best, ...others.filter((column) => column !== best && isSecond(column))] : [];
}

function meet(a: Column, b: Column): boolean {
  return a.values.some((value, row) => value !== '' && b.values[row] !== '');
}

/** It has the entries of the rows that the chosen columns leave empty, as IPv6 has beside IPv4. */
function complements(column: Column, chosen: readonly Column[]): boolean {
  if (column.filled === 0 || hints(column.name, 'bystander') || chosen.some((each) => meet(each, column)))
    return false;
  const isAkin = chosen.some(({ family }) => family === column.family);
  return isTextualColumn(column) ? isAkin && column.filled > 1 : isAkin || column.filled > 1;
}

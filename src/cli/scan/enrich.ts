import type { LookupResult, UnreadableResult } from '../../api/answers.js';
import { identifierAt, type Plan } from './columns.js';
import { type CsvFile, type CsvRecord, textCell } from './records.js';
import { DECISION_COLUMNS, type Trial } from './trial.js';

type Result = LookupResult | UnreadableResult;

/** Turns records into the same lines with three more cells for each chosen column, and tallies the verdicts. */
export class Enricher {
  rows = 0;
  /** Rows with more cells than the first rows have. Their verdicts stand further right. */
  wideRows = 0;
  readonly verdicts = new Map<string, number>();
  /** Why the first unreadable cell is so. */
  firstProblem: string | undefined;

  constructor(
    private readonly file: CsvFile,
    private readonly plan: Plan,
    private readonly lookUp: (ids: string[]) => Promise<Result[]>,
    private readonly trial: Trial | undefined,
  ) {}

  /** The title as it was, and the header. */
  heading(records: readonly CsvRecord[]): string {
    const names = this.plan.columns.flatMap(({ name }) => [
      `${name}_verdict`,
      `${name}_fraud_type`,
      `${name}_matched_range`,
    ]);
    if (this.trial) names.push(...DECISION_COLUMNS);
    return (
      this.file.byteOrderMark +
      records.map((record, row) => this.line(record, row === this.plan.headerRow ? names : [])).join('')
    );
  }

  async lines(records: readonly CsvRecord[]): Promise<string> {
    const idsOf = ({ cells }: CsvRecord): string[] =>
      this.plan.columns.map(({ index }) => identifierAt(cells, index));
    const ids = [...new Set(records.flatMap(idsOf))];
    const results = new Map((await this.lookUp(ids)).map((result, index) => [ids[index], result]));
    const decisions = (await this.trial?.cellsFor(records.filter(({ text }) => text !== '')))?.reverse();
    const lineFor = (record: CsvRecord): string => {
      if (record.text === '') return this.line(record, []);
      this.rows++;
      if (record.cells.length > this.plan.width) this.wideRows++;
      return this.line(record, [
        ...idsOf(record).flatMap((id) => this.cellsFor(id, results.get(id) as Result)),
        ...(decisions?.pop() ?? []),
      ]);
    };
    return records.map(lineFor).join('');
  }

  private cellsFor(id: string, result: Result): string[] {
    const verdict = id === '' ? 'empty' : verdictOf(result);
    this.verdicts.set(verdict, (this.verdicts.get(verdict) ?? 0) + 1);
    if (!('error' in result)) return [verdict, result.fraudTypes.join('|'), result.matches[0]?.id ?? ''];
    if (id !== '') this.firstProblem ??= `row ${this.rows}: ${result.error.message}`;
    return [verdict, '', ''];
  }

  private line({ cells, text }: CsvRecord, added: readonly string[]): string {
    const { separator, lineEnding } = this.file;
    // A short row is padded, so that its verdict stands under the right heading.
    const padding = added.length > 0 ? separator.repeat(Math.max(0, this.plan.width - cells.length)) : '';
    return [text + padding, ...added.map(textCell)].join(separator) + lineEnding;
  }
}

function verdictOf(result: Result): string {
  if ('error' in result) return 'unreadable';
  if (result.flagged) return 'flagged';
  return result.degraded ? 'unverified' : result.reason;
}

import type { TrialResult } from '../../api/answers.js';
import { UserError } from '../../runtime/errors.js';
import { grouped } from '../../runtime/grouped.js';
import type { PartiesByRole } from '../../screening/screen.js';
import { identifierAt, type Plan } from './columns.js';
import type { CsvRecord } from './records.js';

export const DECISION_COLUMNS = ['decision', 'decision_reason'];

/** Tries a policy on each row as a call, and tallies what it would block. */
export class Trial {
  /** Calls that nothing vouches for. */
  unverified = 0;
  private calls = 0;
  private readonly blocked = new Map<string, number>();

  constructor(
    private readonly parties: Plan['parties'],
    private readonly tryCalls: (calls: PartiesByRole[]) => Promise<TrialResult[]>,
  ) {}

  /** The two added cells of each record. */
  async cellsFor(records: readonly CsvRecord[]): Promise<string[][]> {
    const callOf = ({ cells }: CsvRecord): PartiesByRole =>
      Object.fromEntries(this.parties.map(({ role, index }) => [role, [identifierAt(cells, index)]]));
    return (await this.tryCalls(records.map(callOf))).map(({ wouldBlock, reason, degraded }) => {
      if (reason === 'not_ready') throw new UserError('the first sync has not ended: try again once it has');
      this.calls++;
      if (degraded) this.unverified++;
      if (wouldBlock) this.blocked.set(reason, (this.blocked.get(reason) ?? 0) + 1);
      return [wouldBlock ? 'block' : 'allow', reason];
    });
  }

  get summary(): string {
    const share = (count: number): string => `${((100 * count) / Math.max(1, this.calls)).toFixed(1)}%`;
    const reasons = [...this.blocked].sort((a, b) => b[1] - a[1]);
    const total = reasons.reduce((sum, [, count]) => sum + count, 0);
    const byReason = reasons
      .map(([reason, count]) => `${grouped(count)} ${reason} (${share(count)})`)
      .join(', ');
    return `Enforced, the policy blocks ${grouped(total)} of ${grouped(this.calls)} calls (${share(total)})${byReason && `: ${byReason}`}.`;
  }
}

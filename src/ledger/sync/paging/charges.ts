// What an answer's figures show of how the ledger charges.
import type { Answer } from '../../client/answer.js';
import type { Meter } from '../../tokens/meter.js';
import type { Tariff } from '../../tokens/tariff.js';

/** The ledger may also count the rows that `size` cut off as not returned, so the balance and the cost must agree. */
export function isShortOfBalance(
  { withheld, withheldCost, unseen, spent }: Answer,
  { balance, tariff }: Pick<Meter, 'balance' | 'tariff'>,
  withConfidence: boolean,
  mayBeCut: boolean,
): boolean {
  const needsNoTokens = tariff.isUnlimited || (unseen > 0 && spent === 0);
  if (withheld === 0 || withheldCost === 0 || needsNoTokens) return false;
  const price = tariff.priceOf(withConfidence);
  if (balance !== null && balance < price) return true;
  return !mayBeCut && (withheldCost ?? withheld * price) > (balance ?? 0);
}

/** For an answer of which we `held` most rows. Some may be our own, which are free, and a score may be charged for once. */
export function isChargedAgain(
  { rows }: Answer,
  held: number,
  cost: number,
  tariff: Tariff,
  withConfidence: boolean,
): boolean {
  const scores = withConfidence ? rows.length * tariff.prices.confidence : 0;
  const unexplained = cost - scores - (rows.length - held) * tariff.priceOf();
  return cost > 0 && 2 * unexplained >= held * tariff.priceOf() && cost <= rows.length * tariff.priceOf(true);
}

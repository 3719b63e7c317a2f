import type { Meter } from '../../tokens/meter.js';
import type { Shortage } from '../../tokens/shortage.js';
import type { Pager } from '../paging/pager.js';

/** The first generation withholds rows without a word, so an empty balance is the only sign. */
export async function silentShortage(pager: Pager, meter: Meter): Promise<Shortage | null> {
  if (pager.dialect.hasModes !== false || pager.everything().mode === 'self' || meter.tariff.isUnlimited)
    return null;
  await meter.audit(true);
  return meter.isBalanceEmpty ? 'balance' : null;
}

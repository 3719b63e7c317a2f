import { isoTime } from '../../listings/listing.js';
import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import type { Subscription } from '../client/client.js';
import type { SyncState } from '../store/state.js';

const NOTICE_OF_EXPIRY = 14 * 86_400;

/** What the sync has learnt that the operator should act on. */
export function warningsOf(
  { dialect, subscription }: SyncState,
  { FIB_PAY_TO_REREAD }: Pick<Config, 'FIB_PAY_TO_REREAD'>,
  runtime: Runtime,
): string[] {
  return [
    dialect.rereads === 'paid' &&
      !FIB_PAY_TO_REREAD &&
      'the ledger charges for a row each time that it is read, so reconciles are off: a disputed report goes on ' +
        'blocking until it expires. FIB_PAY_TO_REREAD=true pays for every row at each RECONCILE_INTERVAL',
    dialect.hasAncientRows &&
      'tokens went on rows over 90 days old, which are nearly all expired: set FIB_SINCE=90d to leave them out',
    expiryNotice(subscription, secondsOf(runtime)),
  ].filter((warning) => typeof warning === 'string');
}

export function expiryNotice(subscription: Subscription | undefined, now: number): string | undefined {
  const expiresAt = subscription?.expiresAt ?? Infinity;
  if (expiresAt > now + NOTICE_OF_EXPIRY) return undefined;
  return `the subscription ${expiresAt > now ? 'expires' : 'expired'} on ${isoTime(expiresAt).slice(0, 10)}: renew it`;
}

import { z } from 'zod';

const windowSchema = z.object({
  from: z.number().optional(),
  to: z.number().optional(),
  mode: z.enum(['default', 'old', 'self']),
  /** An earlier answer showed rows in here, so an empty answer is a fault. */
  hasRows: z.boolean().optional(),
});

/** A stretch of the ledger that is still to be read. The ledger may or may not count its two ends in. */
export type Window = z.output<typeof windowSchema>;

const dialectSchema = z.object({
  hasModes: z.boolean().optional(),
  times: z.enum(['epoch', 'iso']).optional(),
  lists: z.enum(['repeated', 'comma']).optional(),
  self: z.enum(['both', 'flag', 'mode']).optional(),
  /** What it costs to be sent a row again. */
  rereads: z.enum(['free', 'paid']).optional(),
  /** It offers a row as new however often it has sent it. */
  forgets: z.boolean().optional(),
  /** We have paid for rows so old that nearly all are expired. */
  hasAncientRows: z.boolean().optional(),
});

/** What we have learnt of how this ledger wants to be asked. */
export type Dialect = z.output<typeof dialectSchema>;

export const syncStateSchema = z.object({
  /** The filters under which the ledger was last read to its end. */
  scope: z.string().nullable(),
  /** Where the first reading of the ledger stands, until it ends. */
  backfill: z
    .object({ scope: z.string(), windows: z.array(windowSchema), newest: z.number().nullable() })
    .nullable(),
  /** The second, on the ledger's clock, up to which rows are held. */
  cursor: z.number().nullable(),
  lastSuccessAt: z.number().nullable(),
  reconciledAt: z.number().nullable(),
  /** Why some rows are out of reach, if any are. */
  gap: z.string().nullable(),
  shortage: z.enum(['cap', 'balance']).nullable(),
  skippedRows: z.number(),
  balance: z.number().nullable(),
  dialect: dialectSchema,
  // A writer may leave out the rest, and a reader may drop it.
  /** The writer's wall clock, on which the times above then are. */
  writtenAt: z.number().optional(),
  /** While rows are left unbought, those from this second on are news, and the rest history. */
  newsFrom: z.number().optional(),
  /** Where reading again is not free: the windows that are still to be bought. */
  owed: z.array(windowSchema).optional(),
  /** The second at which a reading last went back past the oldest live row. */
  deepReadAt: z.number().optional(),
  /** The oldest second that such a reading was shown. */
  oldestSeen: z.number().optional(),
  /** The second that it was on the ledger's clock, when it last answered. */
  ledgerTime: z.number().optional(),
  /** The highest balance seen. */
  richest: z.number().optional(),
  /** How many tokens the balance is short of, at least. */
  lacking: z.number().optional(),
  subscription: z.object({ type: z.string(), expiresAt: z.number().nullable() }).optional(),
});

export type SyncState = z.output<typeof syncStateSchema>;

export const FIRST_STATE: SyncState = {
  scope: null,
  backfill: null,
  cursor: null,
  lastSuccessAt: null,
  reconciledAt: null,
  gap: null,
  shortage: null,
  skippedRows: 0,
  balance: null,
  dialect: {},
};

/** Whether the ledger has yet to be read to its end under the filters of `scope`. */
export function isBackfilling(state: SyncState, scope: string): boolean {
  return state.scope !== scope || state.backfill !== null;
}

/** Rows that expired before this second may be dropped. Our clock alone is not enough, since it may be days ahead. */
export function surelyPast({ ledgerTime = Infinity }: SyncState, now: number): number {
  return Math.min(now, ledgerTime + 3600);
}

// The ledger's rows and answers, in all four generations. Wire names stop here.
import { z } from 'zod';
import { hashText } from '../../identifier/hash.js';
import { readIdentifier } from '../../identifier/read.js';
import { knownFraudType } from '../../listings/fraud-types.js';
import { CONFIDENCE_SCALE, LEDGER, type Listing, NEVER } from '../../listings/listing.js';
import { firstProblem } from '../../runtime/errors.js';

const LONGEST_LABEL = 200;

/** Epoch seconds or milliseconds, or ISO text. Text with no zone is UTC. */
function readTime(value: string | number): number {
  if (typeof value === 'string' && /^\d{4}-/.test(value)) {
    return Math.floor(Date.parse(/T[\d:.]+$/.test(value) ? `${value}Z` : value) / 1000);
  }
  const epoch = value === '' ? NaN : Number(value);
  return Math.floor(epoch > 1e11 ? epoch / 1000 : epoch);
}

const time = z
  .union([z.number(), z.string()])
  .transform((value) => Math.max(0, Math.min(NEVER, readTime(value))))
  .refine((seconds) => !Number.isNaN(seconds), 'is not a time');
export const optionalTime = time.nullish().catch(null);
const label = z
  .union([z.string(), z.number()])
  .transform((value) => String(value).slice(0, LONGEST_LABEL))
  .nullish()
  .catch(null);

/** Only the id, the status and the expiry decide a verdict, so only they can make a row unreadable. */
const contribution = z.object({
  id: z.union([z.string(), z.int()]),
  fraudStatus: z
    .string()
    .trim()
    .toLowerCase()
    .pipe(z.enum(['active', 'expired', 'flagged'])),
  expiryDate: time.nullish(),
  fraudType: label,
  origination: label,
  destination: label,
  confidenceIndex: z.number().min(0).max(100).nullish().catch(null),
  isPrivileged: z.boolean().nullish().catch(null),
  isPremium: z.boolean().nullish().catch(null),
  peerId: label,
  sourcePeerId: label,
  flagger: label,
  timestamp: optionalTime,
  flagTimestamp: optionalTime,
  assetDefinitionId: z.string().max(4096).nullish().catch(null),
});

const unclearContribution = contribution.extend({
  fraudStatus: contribution.shape.fraudStatus.catch('flagged'),
  expiryDate: optionalTime,
});

const timestampOnly = z.object({ timestamp: optionalTime }).catch({});

/** By-id wraps each row. Its documentation spells the key both ways. */
const wrapped = z.object({
  contribution: z.looseObject({}),
  assetDefinitionId: z.unknown().optional(),
  assetDefinitionIds: z.unknown().optional(),
});

export type Row = {
  /** The same on every reading of this row. */
  readonly key: number;
  readonly time: number | null;
  readonly listing?: Listing;
  /** Where only the status or the expiry is at fault there is a listing too, which is unclear. */
  readonly problem?: string;
};

export function readRow(item: unknown): Row {
  const raw = unwrap(item);
  const parsed = contribution.safeParse(raw);
  if (parsed.success) return rowOf(parsed.data, raw);
  const row = unreadable(raw, firstProblem(parsed.error, 'the row'));
  const rest = unclearContribution.safeParse(raw).data;
  const listing = rest?.fraudStatus === 'expired' ? undefined : rest && rowOf(rest, raw).listing;
  // As disputed, so that a release that knows nothing of unclear listings does not block for one.
  return listing
    ? { ...row, key: listing.identity, listing: { ...listing, disputed: true, isUnclear: true } }
    : row;
}

function rowOf(row: z.output<typeof contribution>, raw: unknown): Row {
  const reading = readIdentifier(String(row.id).trim());
  // The ledger writes a phone number with its plus, so digits that can be a device are one.
  const identifier = reading.others?.find(({ kind }) => kind === 'imei') ?? reading;
  if (identifier.kind === 'refused') return unreadable(raw, `id: ${identifier.reason}`);

  const id = identifier.text;
  const fraudType = row.fraudType ? (knownFraudType(row.fraudType) ?? row.fraudType) : 'Unknown';
  const origination = row.origination?.toUpperCase() || null;
  const destination = row.destination?.toUpperCase() || null;
  const reportedAt = row.timestamp || null;
  // Where rows have no timestamp, the expiry is all that tells two reports by one peer apart.
  const identity = hashText(
    [id, row.peerId, fraudType, origination, destination, reportedAt ?? row.expiryDate].join('\n'),
  );
  const score = row.confidenceIndex ?? null;
  const listing: Listing = {
    kind: identifier.kind,
    low: identifier.low,
    high: identifier.high,
    id,
    identity,
    list: LEDGER,
    fraudType,
    disputed: row.fraudStatus === 'flagged',
    peerId: row.peerId ?? null,
    sourcePeerId: row.sourcePeerId || null,
    privileged: row.isPrivileged ?? row.isPremium ?? null,
    disputedBy: row.flagger || null,
    origination,
    destination,
    confidence: score === null ? null : Math.round(score * CONFIDENCE_SCALE) / CONFIDENCE_SCALE,
    reportedAt,
    expiresAt: row.fraudStatus === 'expired' ? 0 : (row.expiryDate ?? NEVER),
    disputedAt: row.flagTimestamp || null,
    assetDefinitionId: row.assetDefinitionId || null,
  };
  return { key: identity, time: reportedAt, listing };
}

function unwrap(item: unknown): unknown {
  if (typeof item !== 'object' || item === null || !('contribution' in item)) return item;
  const { data } = wrapped.safeParse(item);
  const assetDefinitionId = [data?.assetDefinitionId ?? data?.assetDefinitionIds].flat()[0];
  return { assetDefinitionId, ...data?.contribution };
}

function unreadable(raw: unknown, problem: string): Row {
  const text = JSON.stringify(raw);
  const time = timestampOnly.parse(raw).timestamp || null;
  return { key: hashText(text), time, problem: `${problem}, in ${text.slice(0, LONGEST_LABEL)}` };
}

const count = z.coerce.number().nonnegative().nullish().catch(null);
const details = z.object({
  new: count,
  tokensSpent: count,
  creditsSpent: count,
  balanceLeft: count,
  contributionsNotReturned: count,
  contributionsNotReturnedCost: count,
});

export const rowsAnswer = z
  .object({
    data: z.union([
      z.array(z.unknown()).transform((contributions) => ({ contributions, details: undefined })),
      z.object({ contributions: z.array(z.unknown()), details: details.nullish().catch(null) }),
    ]),
  })
  .transform(({ data }) => ({
    items: data.contributions,
    /** Only the first generation has no `details`, and only it has no fetch modes. */
    hasModes: Boolean(data.details),
    spent: data.details?.creditsSpent ?? data.details?.tokensSpent ?? undefined,
    balance: data.details?.balanceLeft ?? undefined,
    unseen: data.details?.new ?? 0,
    withheld: data.details?.contributionsNotReturned ?? 0,
    withheldCost: data.details?.contributionsNotReturnedCost ?? undefined,
    /** It has what only the current generation sends, so it wants ISO times. */
    isCurrent: currentRow.safeParse(data.contributions[0]).success,
  }));

const isoText = z.string().regex(/^\d{4}-/);
const currentRow = z.union([
  z.object({ timestamp: isoText }),
  z.object({ expiryDate: isoText }),
  z.object({ assetDefinitionId: z.string() }),
]);

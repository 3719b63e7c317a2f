// Requests and answers as each generation of the ledger spells them.
import { isoTime } from '../listings/listing.js';
import { type Contribution, OWN_PEER, type Quirks, type Sale, type Search } from './ledger.js';

export class BadParameter extends Error {}

const LAST_SECOND = 2 ** 31 - 1;

export function readSearch(
  query: URLSearchParams,
  quirks: Quirks,
  now: number,
): Search & { confidence: boolean } {
  const { generation } = quirks;
  const readTime = (name: string, otherwise: number): number => {
    const text = query.get(name);
    if (text === null || quirks.ignoresWindows) return otherwise;
    if (!(generation === 4 ? /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/ : /^\d+$/).test(text))
      throw quirks.badTimeStatus === 400 ? new BadParameter(name) : new Error(name);
    const time = generation === 4 ? Date.parse(text) / 1000 : Number(text);
    // A few minutes are allowed for a caller's clock.
    if (time > (quirks.refusesFutureTimes ? now / 1000 + 300 : LAST_SECOND)) throw new BadParameter(name);
    return time;
  };
  const readList = (name: string): ((value: string) => boolean) => {
    const values = (quirks.lists === 'comma' ? query.get(name)?.split(',') : query.getAll(name)) ?? [];
    return (value) =>
      values.length === 0 || values.some((each) => each.toLowerCase() === value.toLowerCase());
  };

  const size = quirks.ignoresSize ? null : query.get('size');
  if (size !== null && (!/^[1-9]\d*$/.test(size) || Number(size) > quirks.largestSize))
    throw new BadParameter('size');
  const mode = generation === 1 ? 'DEFAULT' : (query.get('fetch-mode')?.toUpperCase() ?? 'DEFAULT');
  if (!['DEFAULT', 'NEW', 'OLD', ...(generation === 4 ? ['SELF'] : [])].includes(mode))
    throw new BadParameter('fetch-mode');
  const isSelfOnly = generation === 4 ? mode === 'SELF' : query.get('self-only') === 'true';
  const [hasType, hasOrigin, hasDestination] = [
    readList('ft'),
    readList('org'),
    readList(generation === 4 ? 'dst' : ''),
  ];

  return {
    size: size === null ? (generation === 4 ? Infinity : 50) : Number(size),
    from: readTime('from', -Infinity),
    to: readTime('to', Infinity),
    confidence: generation > 1 && query.get('confidence-score') === 'true',
    wants: (row) =>
      hasType(row.fraudType) &&
      hasOrigin(row.origination) &&
      hasDestination(row.destination) &&
      (row.peerId === OWN_PEER
        ? mode !== 'NEW' && mode !== 'OLD'
        : !isSelfOnly && mode !== (row.seen ? 'NEW' : 'OLD')),
  };
}

function assetDefinitionId(row: Contribution): string {
  return `${row.id}_${row.timestamp}#contribution`;
}

function spellRow(row: Contribution, generation: number, withConfidence: boolean): object {
  const time = (seconds: number | null): string | number | null =>
    generation === 4 && seconds !== null ? isoTime(seconds) : seconds;
  const isDisputed = row.status === 'flagged';
  const common = {
    id: row.id,
    fraudType: row.fraudType,
    origination: row.origination,
    destination: row.destination,
    expiryDate: time(row.expiryDate),
    fraudStatus:
      generation === 4 ? row.status.toUpperCase() : row.status.replace(/^./, (first) => first.toUpperCase()),
    confidenceIndex: withConfidence || generation === 1 ? row.confidence : null,
    peerId: row.peerId,
  };
  if (generation === 1) return { ...common, isPremium: false, premium: false };
  return {
    ...common,
    isPrivileged: false,
    flagger: isDisputed ? 'globex' : null,
    flagTimestamp: time(isDisputed ? row.timestamp + 60 : null),
    timestamp: time(row.timestamp),
    ...(generation === 4 && { assetDefinitionId: assetDefinitionId(row), sourcePeerId: row.peerId }),
  };
}

export function spellList(
  sale: Sale,
  generation: number,
  withConfidence: boolean,
  balanceLeft: number,
): object {
  const contributions = sale.rows.map((row) => spellRow(row, generation, withConfidence));
  if (generation === 1) return contributions;
  const spend =
    generation === 2
      ? { tokensSpent: sale.spent }
      : { creditsSpent: sale.spent, contributionsNotReturnedCost: sale.withheldCost };
  const details = {
    self: sale.self,
    old: sale.old,
    new: sale.new,
    ...spend,
    balanceLeft,
    contributionsNotReturned: sale.withheld,
  };
  return { contributions, details };
}

export function spellById(rows: readonly Contribution[], generation: number): object {
  const key = generation === 4 ? 'assetDefinitionId' : 'assetDefinitionIds';
  return rows.map((row) => ({
    [key]: assetDefinitionId(row),
    contribution: spellRow(row, generation, false),
  }));
}

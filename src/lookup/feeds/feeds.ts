import { createHash } from 'node:crypto';
import type { Identifier, Kind, Role } from '../../identifier/identifier.js';
import { IPV4_MAPPED, readIp } from '../../identifier/ip.js';
import { byLow, type WideSpan, widen } from '../../listings/intervals/spans.js';
import { UserError } from '../../runtime/errors.js';
import { breathe } from '../../runtime/pacing.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { Catalog } from '../catalog.js';
import { type Criteria, type Grading, meets } from '../grading.js';
import { type Derived, TableCache } from '../table-cache.js';
import { flaggedSpans, type Selection } from './flagged-spans.js';
import { FORMATS, type FormatName } from './formats.js';

export const FEED_KINDS = ['ip', 'phone', 'imei'] as const;
type FeedKind = (typeof FEED_KINDS)[number];

const DEGRADED = '; degraded: the index is stale or incomplete, so entries may be missing';

/** Loaded into a firewall, these would lock the operator out, or stop DHCP and neighbour discovery. */
const PRIVATE = [
  ...['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'],
  ...['127.0.0.0/8', '::1'], // loopback
  ...['169.254.0.0/16', 'fe80::/10'], // link-local
  '100.64.0.0/10', // carrier NAT
  ...['224.0.0.0/4', 'ff00::/8'], // multicast
  ...['0.0.0.0/8', '::'], // unspecified
];

const TITLES: Readonly<Record<FeedKind, string>> = {
  ip: 'IP addresses',
  phone: 'phone numbers',
  imei: 'devices, by the first 14 digits of the IMEI',
};

export interface FeedRequest extends Criteria {
  readonly kind: FeedKind;
  readonly format?: FormatName | undefined;
  readonly family?: '4' | '6' | undefined;
  readonly role?: Role | undefined;
  readonly includePrivate?: boolean | undefined;
  /** The name of a policy in monitor mode, under which nothing may be blocked. */
  readonly monitoredBy?: string | undefined;
}

/** A feed at one moment. Tables never change, so its tag and its text agree however long they take. */
export interface Feed {
  /** The index is stale or incomplete, so entries may be missing. */
  readonly isDegraded: boolean;
  /** A hash of the content, and so the same on every replica. */
  tag(): Promise<string>;
  text(): AsyncGenerator<Buffer>;
}

export class Feeds {
  private readonly tags = new TableCache<string>();

  constructor(
    private readonly catalog: Catalog,
    private readonly grading: Grading,
    private readonly runtime: Runtime,
  ) {}

  open(request: FeedRequest): Feed {
    const { kind, format = kind === 'ip' ? 'cidr' : 'range' } = request;
    if (kind !== 'ip' && format !== 'range')
      throw new UserError(`the ${kind} feed has only the format range`);
    const { grading, catalog } = this;
    const selection: Selection = {
      ...catalog.view(this.runtime.now(), request.role),
      ...(request.monitoredBy !== undefined && { blockTables: [], isDegraded: false }),
      minPeers: request.minPeers ?? 0,
      counts: (listing) => grading.canFlag(grading.statusOf(listing)) && meets(listing, request),
    };
    return {
      isDegraded: selection.isDegraded,
      tag: async () =>
        `"${format}-${await this.contentTag(request, selection)}${request.monitoredBy ? '-monitor' : selection.isDegraded ? '-degraded' : ''}"`,
      text: () => feedText(request, format, selection),
    };
  }

  private contentTag(request: FeedRequest, selection: Selection): Promise<string> {
    const key = JSON.stringify({ ...request, format: undefined });
    const tables = [...selection.blockTables, ...selection.allowTables];
    return this.tags.get(key, tables, selection.now, () => hashContent(request, selection));
  }
}

async function hashContent(request: FeedRequest, selection: Selection): Promise<Derived<string>> {
  let firstExpiry = Infinity;
  const noteExpiry = ({ expiresAt }: { expiresAt: number }): boolean => {
    firstExpiry = Math.min(firstExpiry, expiresAt);
    return true;
  };
  for (const table of selection.allowTables) await table.forEach(selection.now, noteExpiry);
  const noting: Selection = {
    ...selection,
    counts: (listing) => selection.counts(listing) && noteExpiry(listing),
  };

  const hash = createHash('sha256');
  for (const kind of kindsOf(request)) {
    hash.update(kind);
    for await (const spans of flaggedSpans(kind, noting, excludedFrom(kind, request))) {
      hash.update(spans.map(({ low, high }) => `${low}-${high},`).join(''));
    }
  }
  return { value: hash.digest('hex').slice(0, 32), firstExpiry };
}

async function* feedText(
  request: FeedRequest,
  name: FormatName,
  selection: Selection,
): AsyncGenerator<Buffer> {
  const format = FORMATS[name];
  const asText = (lines: readonly string[]): Buffer => Buffer.from(lines.map((line) => `${line}\n`).join(''));
  const kinds = kindsOf(request);
  const remark = request.monitoredBy
    ? `; empty, because the policy ${request.monitoredBy} is in monitor mode`
    : selection.isDegraded
      ? DEGRADED
      : '';
  yield asText([
    `# fraud-lookup: flagged ${TITLES[request.kind]}${remark}`,
    ...kinds.flatMap((kind) => format.before?.(kind) ?? []),
  ]);
  for (const kind of kinds) {
    // One IPv6 range can take over 200 CIDR blocks.
    const spansPerChunk = kind === 'ipv6' ? 16 : 256;
    for await (const spans of flaggedSpans(kind, selection, excludedFrom(kind, request))) {
      for (let start = 0; start < spans.length; start += spansPerChunk) {
        if (start > 0) await breathe();
        yield asText(format.lines(kind, spans.slice(start, start + spansPerChunk)));
      }
    }
  }
  if (format.last) yield asText(kinds.flatMap(format.last));
}

function kindsOf({ kind, family }: FeedRequest): Kind[] {
  if (kind !== 'ip') return [kind];
  return family ? [`ipv${family}`] : ['ipv4', 'ipv6'];
}

function excludedFrom(kind: Kind, { includePrivate }: FeedRequest): WideSpan[] {
  const blocks = (includePrivate ? [] : PRIVATE).map((block) => readIp(block) as Identifier);
  const spans = blocks.filter((block) => block.kind === kind).map(widen);
  return (kind === 'ipv6' ? [...spans, IPV4_MAPPED] : spans).sort(byLow);
}

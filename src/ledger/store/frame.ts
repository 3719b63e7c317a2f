// One change as bytes, for the snapshot and for Redis. docs/snapshot.md describes the layout.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { KINDS } from '../../identifier/identifier.js';
import { type Columns, Rows } from '../../listings/rows.js';
import { profileSchema } from '../../listings/schema.js';
import { Segment } from '../../listings/segment.js';
import { breathe } from '../../runtime/pacing.js';
import { type Spend, spendSchema } from '../tokens/budget.js';
import { syncStateSchema } from './state.js';
import type { Change } from './version.js';

export const FORMAT_VERSION = 1;

/** The checksum, the length of the whole frame, and the length of its JSON. */
export const FRAME_HEAD_BYTES = 48;
const CHECKSUM_BYTES = 32;
const HASHED_PER_SLICE = 2 ** 19;

export interface Frame {
  readonly ledger?: string | undefined;
  readonly spend?: Spend | undefined;
  readonly change?: Change | undefined;
}

const profile = profileSchema.extend({ assetForm: z.enum(['id', 'range']).nullable() });
const contents = z.object({
  ledger: z.string().optional(),
  spend: spendSchema.optional(),
  change: z
    .object({
      parent: z.string().nullable(),
      revision: z.string(),
      state: syncStateSchema,
      segments: z.array(
        z.object({ kind: z.enum(KINDS), profiles: z.array(profile), bytes: z.array(z.int()).length(4) }),
      ),
    })
    .optional(),
});

export function byteCount(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

function padded(length: number): number {
  return Math.ceil(length / 8) * 8;
}

/** The frame's bytes, in parts that share memory with the segments. */
export async function encodeFrame({ ledger, spend, change }: Frame): Promise<Uint8Array[]> {
  const segments = change?.segments ?? [];
  const described = segments.map(({ kind, profiles, columns }) => ({
    kind,
    profiles,
    bytes: columns.map((column) => column.length),
  }));
  const json = Buffer.from(
    JSON.stringify({ ledger, spend, change: change && { ...change, segments: described } }),
  );
  const body = [json, ...segments.flatMap((segment) => segment.columns)]
    .flatMap((part) => [part, new Uint8Array(padded(part.length) - part.length)])
    .filter((part) => part.length > 0);

  const lengths = Buffer.alloc(FRAME_HEAD_BYTES - CHECKSUM_BYTES);
  lengths.writeBigUInt64LE(BigInt(FRAME_HEAD_BYTES + byteCount(body)), 0);
  lengths.writeBigUInt64LE(BigInt(json.length), 8);
  return [await checksum([lengths, ...body]), lengths, ...body];
}

export function frameLength(head: Buffer): number {
  return Number(head.readBigUInt64LE(CHECKSUM_BYTES));
}

/** The segments keep using `bytes`, which must start on a multiple of 8 in its buffer. */
export async function decodeFrame(bytes: Buffer): Promise<Frame> {
  const expected = await checksum([bytes.subarray(CHECKSUM_BYTES)]);
  if (!expected.equals(bytes.subarray(0, CHECKSUM_BYTES))) throw new Error('its checksum does not match');
  let offset = FRAME_HEAD_BYTES;
  const take = (length: number): Buffer => {
    const part = bytes.subarray(offset, offset + length);
    offset += padded(length);
    return part;
  };
  const json = take(Number(bytes.readBigUInt64LE(CHECKSUM_BYTES + 8)));
  const { change, ...rest } = contents.parse(JSON.parse(json.toString()));
  if (!change) return rest;

  const segments: Segment[] = [];
  for (const {
    kind,
    profiles,
    bytes: [lows = 0, highs = 0, records = 0, spare = 0],
  } of change.segments) {
    const columns: Columns = [take(lows), take(highs), take(records), take(spare)];
    segments.push(await Segment.over(new Rows(kind, profiles, columns)));
  }
  return { ...rest, change: { ...change, segments } };
}

async function checksum(parts: readonly Uint8Array[]): Promise<Buffer> {
  const hash = createHash('sha256');
  for (const part of parts) {
    for (let start = 0; start < part.length; start += HASHED_PER_SLICE) {
      if (start > 0) await breathe();
      hash.update(part.subarray(start, start + HASHED_PER_SLICE));
    }
  }
  return hash.digest();
}

// The snapshot's header, and reading the whole file. docs/snapshot.md describes the layout.
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, unlessMissing } from '../../runtime/errors.js';
import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import type { Spend } from '../tokens/budget.js';
import { decodeFrame, FORMAT_VERSION, FRAME_HEAD_BYTES, type Frame, frameLength } from './frame.js';
import { onSteadyClock } from './state-times.js';
import { applyChange, FIRST_VERSION, type Version } from './version.js';

const MAGIC = 'FRAUDLKP';
export const HEADER_BYTES = 32;
const MOST_BYTES_PER_READ = 2 ** 26;

export function snapshotPath(directory: string): string {
  return join(directory, 'snapshot.bin');
}

/** A snapshot that must not be served. */
export class UnusableSnapshot extends Error {
  constructor(
    readonly flaw: 'damaged' | 'newer' | 'other-ledger',
    message: string,
  ) {
    super(message);
  }
}

export interface Saved {
  readonly version: Version;
  readonly spend: Spend | undefined;
}

/** `length` is how much of the file counts. Writing it is what commits an appended frame. */
export function encodeHeader(length: number): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  header.write(MAGIC);
  header.writeUInt32LE(FORMAT_VERSION, 8);
  header.writeBigInt64LE(BigInt(length), 16);
  header.writeBigInt64LE(~BigInt(length), 24);
  return header;
}

/** Gives `undefined` if there is no snapshot. With no `ledger`, that of any ledger will do. */
export async function readSnapshot(
  directory: string,
  ledger: string | undefined,
  runtime: Runtime,
): Promise<Saved | undefined> {
  const file = await unlessMissing(open(snapshotPath(directory)));
  if (!file) return undefined;
  try {
    let version = FIRST_VERSION;
    let spend: Spend | undefined;
    for await (const frame of framesOf(file)) {
      if (ledger && frame.ledger && frame.ledger !== ledger) {
        throw new UnusableSnapshot('other-ledger', `it is from another ledger, ${frame.ledger}`);
      }
      if (frame.change) version = await applyChange(version, frame.change, secondsOf(runtime));
      spend = frame.spend ?? spend;
    }
    return { version: { ...version, state: onSteadyClock(version.state, runtime) }, spend };
  } finally {
    await file.close();
  }
}

function damaged(cause: string): UnusableSnapshot {
  return new UnusableSnapshot('damaged', `it is damaged: ${cause}`);
}

async function* framesOf(file: FileHandle): AsyncGenerator<Frame> {
  const header = await readExactly(file, 0, HEADER_BYTES);
  if (header.toString('latin1', 0, MAGIC.length) !== MAGIC)
    throw damaged('it does not start as a snapshot does');
  const version = header.readUInt32LE(8);
  if (version > FORMAT_VERSION) {
    throw new UnusableSnapshot(
      'newer',
      `it has format ${version}, from a newer release; this one reads ${FORMAT_VERSION}`,
    );
  }
  const length = Number(header.readBigInt64LE(16));
  if (length > (await file.stat()).size) throw damaged('it is cut short');
  if (length <= HEADER_BYTES || !header.equals(encodeHeader(length))) throw damaged('its header is wrong');

  for (let offset = HEADER_BYTES; offset < length; ) {
    const size = frameLength(await readExactly(file, offset, FRAME_HEAD_BYTES));
    if (size < FRAME_HEAD_BYTES || offset + size > length) throw damaged('a frame has a wrong length');
    yield await decodeFrame(await readExactly(file, offset, size)).catch((error: unknown) => {
      throw damaged(messageOf(error));
    });
    offset += size;
  }
}

async function readExactly(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const bytes = Buffer.alloc(length);
  for (let done = 0; done < length; ) {
    const { bytesRead } = await file.read(
      bytes,
      done,
      Math.min(length - done, MOST_BYTES_PER_READ),
      position + done,
    );
    if (bytesRead === 0) throw damaged('it is cut short');
    done += bytesRead;
  }
  return bytes;
}

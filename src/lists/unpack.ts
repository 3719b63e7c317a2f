import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { messageOf, UserError } from '../runtime/errors.js';
import { breathe } from '../runtime/pacing.js';
import { decodeText } from '../runtime/text.js';

const BYTES_PER_SLICE = 2 ** 16;
/** A server may compress a file that is compressed already. */
const MOST_LAYERS = 2;

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

export function tooLarge(megabytes: number): UserError {
  return new UserError(
    `it is larger than ${megabytes} MB: if that is right, raise its maxMegabytes in the rules file`,
  );
}

/** The text of a list, unpacked if need be. A gzip that is cut short is an error. */
export async function textOf(content: Buffer, maxMegabytes: number): Promise<string> {
  let bytes = content;
  for (let layer = 0; layer < MOST_LAYERS && isGzip(bytes); layer++) {
    bytes = await promisify(gunzip)(bytes, { maxOutputLength: maxMegabytes * 1e6 }).catch(
      (error: unknown) => {
        throw error instanceof RangeError
          ? tooLarge(maxMegabytes)
          : new UserError(`its gzip is damaged or cut short: ${messageOf(error)}`);
      },
    );
  }
  const slices = Array.from({ length: Math.ceil(bytes.length / BYTES_PER_SLICE) }, (_, index) =>
    bytes.subarray(index * BYTES_PER_SLICE, (index + 1) * BYTES_PER_SLICE),
  );
  let text = '';
  for await (const part of decodeText(Readable.from(slices))) {
    text += part;
    await breathe();
  }
  return text.replace(/^\ufeff+/, '');
}

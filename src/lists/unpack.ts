import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { messageOf, UserError } from '../runtime/errors.js';
import { decoderFor } from '../runtime/text.js';
import type { Text } from './formats/cells.js';

const BYTES_PER_SLICE = 2 ** 15;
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
export async function textOf(content: Buffer, maxMegabytes: number): Promise<Text> {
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
  return textIn((start, length) => bytes.subarray(start, start + length));
}

/** Decodes what `bytesAt` gives, a slice at a time, on each reading. */
export function textIn(bytesAt: (start: number, length: number) => Buffer): Text {
  return {
    *[Symbol.iterator]() {
      let slice = bytesAt(0, BYTES_PER_SLICE);
      const decode = decoderFor(slice);
      yield decode(slice, false).replace(/^\ufeff+/, '');
      for (let start = slice.length; slice.length > 0; start += slice.length) {
        slice = bytesAt(start, BYTES_PER_SLICE);
        yield decode(slice, slice.length === 0);
      }
    },
  };
}

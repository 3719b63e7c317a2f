import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { UserError } from './errors.js';

const BYTES_TO_SNIFF = 512;

/** Decodes UTF-8, UTF-16 or Windows-1252 as it streams. A byte-order mark comes through as U+FEFF. */
export async function* decodeText(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decode: ((bytes: Buffer, isLast: boolean) => string) | undefined;
  let head: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (decode) yield decode(chunk, false);
    else {
      head = Buffer.concat([head, chunk]);
      if (head.length < BYTES_TO_SNIFF) continue;
      decode = decoderFor(head);
      yield decode(head, false);
    }
  }
  yield decode ? decode(Buffer.alloc(0), true) : decoderFor(head)(head, true);
}

/** A small file, with no byte-order mark and with every line ended by `\n`. */
export function readTextFile(path: string): string {
  const bytes = readFileSync(path);
  return decoderFor(bytes)(bytes, true).replaceAll('\ufeff', '').replace(/\r\n?/g, '\n');
}

export function decoderFor(head: Buffer): (bytes: Buffer, isLast: boolean) => string {
  const start = head.subarray(0, BYTES_TO_SNIFF);
  const zerosAt = (parity: number): number =>
    start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  const mark = start.toString('hex', 0, 2);
  // Text that is mostly ASCII has a zero in every other byte of UTF-16, and none in other encodings.
  const isLittle = mark === 'fffe' || (odd > start.length / 4 && even < odd / 8);
  if (isLittle || mark === 'feff' || (even > start.length / 4 && odd < even / 8)) {
    const decoder = iconv.getDecoder(isLittle ? 'utf-16le' : 'utf-16be', { stripBOM: false });
    return (bytes, isLast) => decoder.write(bytes) + ((isLast && decoder.end()) || '');
  }
  if (even + odd > 0) throw new UserError('it is not a text file: unpack it, or save the spreadsheet as CSV');

  // The first byte outside ASCII may come late, so each stretch is judged by itself.
  let held: Buffer = Buffer.alloc(0);
  return (bytes, isLast) => {
    const all = Buffer.concat([held, bytes]);
    const end = isLast ? all.length : all.findLastIndex((byte) => byte < 0x80) + 1;
    const stretch = all.subarray(0, end);
    held = all.subarray(end);
    return isUtf8(stretch) ? stretch.toString() : iconv.decode(stretch, 'windows-1252');
  };
}

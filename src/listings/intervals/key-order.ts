import { breathe } from '../../runtime/pacing.js';
import type { Keys } from './keys.js';

const ROWS_IN_ONE_GO = 1024;

/**
 * The rows in the order of their keys. Equal keys keep their order. It is a radix sort on a key's bytes, from the
 * least significant: a double that is not negative sorts as its bytes do.
 */
export async function keyOrder({ bytes, length }: Keys): Promise<Uint32Array> {
  const width = bytes.length / length;
  let [order, next] = [new Uint32Array(length).map((_, row) => row), new Uint32Array(length)];
  for (let place = 0; place < width; place++) {
    if (sortByByte(bytes.subarray(place), width, order, next)) [order, next] = [next, order];
    if (length > ROWS_IN_ONE_GO) await breathe();
  }
  return order;
}

const starts = new Uint32Array(256);

/** Fills `sorted`, unless the byte is the same in every row. */
function sortByByte(bytes: Uint8Array, width: number, rows: Uint32Array, sorted: Uint32Array): boolean {
  starts.fill(0);
  for (let at = 0; at < bytes.length; at += width) (starts[bytes[at] as number] as number)++;
  if (starts[bytes[0] as number] === rows.length) return false;
  for (let byte = 255, end = rows.length; byte >= 0; byte--) starts[byte] = end -= starts[byte] as number;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index] as number;
    sorted[(starts[bytes[row * width] as number] as number)++] = row;
  }
  return true;
}

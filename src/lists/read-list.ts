import { readFile } from 'node:fs/promises';
import { USUAL_MAX_MEGABYTES } from '../settings/rules/schema.js';
import { type Item, itemsOf } from './items.js';
import { parseList } from './parse-list.js';
import type { Declared } from './parsed.js';
import { textOf } from './unpack.js';

/** A file's entries in their order, with no index. */
export async function readList(path: string, region: Declared['region']): Promise<Generator<Item>> {
  const text = await textOf(await readFile(path), USUAL_MAX_MEGABYTES);
  return itemsOf(await parseList(text, { region }), path, { region });
}

// The last good download of a list. docs/snapshot.md describes the file.
import { createHash } from 'node:crypto';
import { readFile, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { unlessMissing } from '../../runtime/errors.js';
import { replaceFile } from '../../runtime/files.js';
import { jsonIn } from '../../runtime/json.js';
import type { ListSpec } from '../spec.js';
import type { Download, Validators } from './download.js';

const head = z.object({
  format: z.literal(1),
  request: z.string(),
  sha256: z.string(),
  etag: z.string().optional(),
  lastModified: z.string().optional(),
});

export interface Saved extends Validators {
  readonly content: Buffer;
  /** When the server last sent or confirmed it. */
  readonly checkedAt: number;
  /** It answers the very request that we would make now. A new key in the URL does not make it useless. */
  readonly isCurrent: boolean;
}

const hash = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex');

export class SavedCopy {
  private readonly path: string;
  private readonly request: string;

  constructor(directory: string, { name, source, headers }: ListSpec) {
    const { origin, pathname } = new URL(source);
    this.path = join(
      directory,
      'lists',
      `${hash(JSON.stringify([name, origin, pathname])).slice(0, 16)}.list`,
    );
    this.request = hash(JSON.stringify([source, headers]));
  }

  async read(): Promise<Saved | undefined> {
    const bytes = await unlessMissing(readFile(this.path));
    if (!bytes) return undefined;
    const end = bytes.indexOf('\n');
    const content = bytes.subarray(end + 1);
    const saved = head.safeParse(jsonIn(bytes.toString('utf8', 0, end))).data;
    if (saved?.sha256 !== hash(content)) throw new Error('it is damaged, or of a newer format');
    const { etag, lastModified, request } = saved;
    return {
      content,
      etag,
      lastModified,
      isCurrent: request === this.request,
      checkedAt: (await stat(this.path)).mtimeMs,
    };
  }

  async write({ content, etag, lastModified }: Download): Promise<void> {
    const line = JSON.stringify({
      format: 1,
      request: this.request,
      sha256: hash(content),
      etag,
      lastModified,
    });
    await replaceFile(this.path, [`${line}\n`, content]);
  }

  confirm(now: number): Promise<void> {
    return utimes(this.path, now / 1000, now / 1000);
  }
}

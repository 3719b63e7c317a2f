import { z } from 'zod';
import { KINDS } from '../../identifier/identifier.js';
import { profileSchema } from '../../listings/schema.js';
import { jsonIn } from '../../runtime/json.js';
import type { Runtime } from '../../runtime/runtime.js';
import type { RedisLink } from '../redis/link.js';
import type { Entry } from './cache.js';

/** A replica that dies while it asks holds up the others for no longer than this. */
const CLAIM_TIME = 2000;

const text = z.string().nullable();
const number = z.number().nullable();
const key = z.union([z.number(), z.string().regex(/^\d+$/).transform(BigInt)]);
const storedEntry = z.object({
  until: z.number(),
  isRefusal: z.boolean().optional(),
  listings: z.array(
    profileSchema.extend({
      kind: z.enum(KINDS),
      low: key,
      high: key,
      id: z.string(),
      identity: z.number(),
      origination: text,
      destination: text,
      confidence: number,
      reportedAt: number,
      expiresAt: z.number(),
      disputedAt: number,
      assetDefinitionId: text,
    }),
  ),
});

/** It never fails: where Redis cannot answer, it has no entry. */
export class RedisCache {
  constructor(
    private readonly redis: RedisLink,
    /** Well under a lookup's deadline, so that a frozen Redis leaves time to ask the ledger. */
    private readonly timeout: number,
    private readonly runtime: Runtime,
  ) {}

  async get(id: string): Promise<Entry | undefined> {
    const json = await this.redis.run((client) => client.get(this.key('id', id)), this.timeout);
    const entry = json ? storedEntry.safeParse(jsonIn(json)).data : undefined;
    return entry && entry.until > this.runtime.now() ? entry : undefined;
  }

  async set(id: string, entry: Entry): Promise<void> {
    const life = Math.ceil(entry.until - this.runtime.now());
    const json = JSON.stringify(entry, (_, value: unknown) =>
      typeof value === 'bigint' ? String(value) : value,
    );
    if (life > 0)
      await this.redis.run((client) => client.set(this.key('id', id), json, 'PX', life), this.timeout);
  }

  /** False while another replica is asking the ledger for this id. */
  async claim(id: string): Promise<boolean> {
    const claim = this.key('asking', id);
    return (
      (await this.redis.run((client) => client.set(claim, '1', 'PX', CLAIM_TIME, 'NX'), this.timeout)) !==
      null
    );
  }

  async release(id: string): Promise<void> {
    await this.redis.run((client) => client.del(this.key('asking', id)));
  }

  private key(kind: string, id: string): string {
    return `${this.redis.namespace}:${kind}:${id}`;
  }
}

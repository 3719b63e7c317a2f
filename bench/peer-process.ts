// Hono on the service's own listener: a constant, the same in the service's groups, and a Redis sorted set.
import { Hono } from 'hono';
import { Redis } from 'ioredis';
import { inGroup } from '../dist/runtime/groups.js';
import { listen } from '../dist/runtime/listen.js';
import { freePort } from './stage.js';

const redis = new Redis(process.env.REDIS_URL ?? '', { enableAutoPipelining: true });
const app = new Hono()
  .get('/constant', (c) => c.text('allow'))
  .get('/grouped', (c) => inGroup(() => c.text('allow')))
  .get('/sorted-set', async (c) => {
    const key = (c.req.query('id') ?? '').split('.').reduce((sum, octet) => sum * 256 + Number(octet), 0);
    const [high] = await redis.zrevrangebyscore('ranges', key, '-inf', 'LIMIT', 0, 1);
    return Number(high) >= key ? c.text('block', 403) : c.text('allow');
  });
console.log((await listen(app.fetch, '127.0.0.1', await freePort())).url);

import type { RedisLink } from '../redis/link.js';
import type { ShareSpend } from '../tokens/budget.js';

const TIMEOUT = 500;

// Each process has the last word on its own count, and offers what it knows of the others in case Redis lost them.
const CLAIM = `
local claim = cjson.decode(ARGV[1])
for process, tokens in pairs(claim.byProcess) do
  redis.call(process == claim.process and 'HSET' or 'HSETNX', KEYS[1], process, tokens)
end
local counts, left = redis.call('HGETALL', KEYS[1]), claim.cap
for index = 2, #counts, 2 do left = left - counts[index] end
local granted = left >= claim.least and math.max(0, math.min(claim.most, left)) or 0
if granted > 0 then redis.call('HINCRBYFLOAT', KEYS[1], claim.process, granted) end
redis.call('EXPIRE', KEYS[1], 2 * 86400)
return {tostring(granted), counts}`;

export function sharedSpend(redis: RedisLink): ShareSpend {
  return async (claim) => {
    const key = `${redis.namespace}:spend:${claim.day}`;
    const json = JSON.stringify({ ...claim, cap: Math.min(claim.cap, Number.MAX_SAFE_INTEGER) });
    const reply = await redis.run((client) => client.eval(CLAIM, 1, key, json), TIMEOUT);
    if (reply === undefined) return undefined;
    const [granted, counts] = reply as [string, string[]];
    const entries = counts.flatMap((field, index) =>
      index % 2 === 0 ? [[field, Number(counts[index + 1])]] : [],
    );
    return { granted: Number(granted), byProcess: Object.fromEntries(entries) };
  };
}

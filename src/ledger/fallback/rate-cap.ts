import type { RedisLink } from '../redis/link.js';

const SECOND = 1000;

const TAKE = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local oldest = redis.call('LINDEX', KEYS[1], ARGV[1] - 1)
if oldest and math.abs(now - oldest) <= 1000 then return 0 end
redis.call('LPUSH', KEYS[1], now)
redis.call('LTRIM', KEYS[1], 0, ARGV[1] - 1)
redis.call('PEXPIRE', KEYS[1], 2000)
return 1`;

/** At most `rate` calls in any one second, for this process and, through Redis, for the fleet. */
export class RateCap {
  /** The times of the last `rate` calls. `next` points at the oldest. */
  private readonly times: Float64Array;
  private next = 0;

  constructor(
    private readonly rate: number,
    private readonly redis: RedisLink | undefined,
    private readonly timeout: number,
  ) {
    this.times = new Float64Array(rate).fill(-Infinity);
  }

  async take(): Promise<boolean> {
    if (!this.hasRoom()) return false;
    const key = `${this.redis?.namespace}:rate`;
    const fleetAllows =
      (await this.redis?.run((client) => client.eval(TAKE, 1, key, this.rate), this.timeout)) !== 0;
    if (!fleetAllows || !this.hasRoom()) return false;
    this.times[this.next] = performance.now();
    this.next = (this.next + 1) % this.rate;
    return true;
  }

  hasRoom(): boolean {
    return performance.now() - (this.times[this.next] as number) > SECOND;
  }
}

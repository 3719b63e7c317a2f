import { expect } from 'vitest';
import { until } from './machine.js';

export const roleOf = async (replica) => (await replica.status()).sync.role;

/** Waits until exactly one of the replicas leads, and the others follow. */
export async function leaderOf(replicas) {
  let roles = [];
  await until(
    async () => {
      roles = await Promise.all(replicas.map(roleOf));
      return roles.filter((role) => role !== 'follower').join() === 'leader';
    },
    () => `one leader among ${roles}`,
  );
  return replicas[roles.indexOf('leader')];
}

/** Uploads a row, and waits until every replica has it in its index. */
export async function expectToSpread(simulator, replicas, id) {
  const row = simulator.ledger.upload({ id });
  for (const replica of replicas) {
    await expect.poll(async () => (await replica.lookup(id, { fallback: 'off' })).flagged).toBe(true);
  }
  return row;
}

// In memory, a state's times are on this process's steady clock. Stored or shown, they are on its wall clock.
import type { Runtime } from '../../runtime/runtime.js';
import type { SyncState } from './state.js';

const TOLERATED_SKEW = 60_000;
/** Taken for the age of a state that is dated in the future, so that it is stale and every reading is due. */
const UNKNOWN_AGE = 86_400_000;

export function onWallClock(state: SyncState, runtime: Runtime): SyncState {
  const [writtenAt, steady] = [runtime.now(), runtime.steady()];
  // The two readings may straddle a millisecond, which must not make a time waver.
  const offset = Math.abs(writtenAt - steady) > 1 ? writtenAt - steady : 0;
  return { ...shifted(state, offset, Infinity), writtenAt };
}

/** `age` is the time since the state was written, where a clock other than the writer's and ours has told it. */
export function onSteadyClock({ writtenAt, ...state }: SyncState, runtime: Runtime, age?: number): SyncState {
  const [now, steady] = [runtime.now(), runtime.steady()];
  const latest = writtenAt ?? Math.max(state.lastSuccessAt ?? 0, state.reconciledAt ?? 0);
  const byOurClock = latest > now + TOLERATED_SKEW ? latest + UNKNOWN_AGE : now;
  const writersNow = writtenAt === undefined || age === undefined ? byOurClock : writtenAt + age;
  return shifted(state, steady - writersNow, steady);
}

function shifted(state: SyncState, by: number, latest: number): SyncState {
  const shift = (time: number | null): number | null => (time === null ? null : Math.min(time + by, latest));
  return { ...state, lastSuccessAt: shift(state.lastSuccessAt), reconciledAt: shift(state.reconciledAt) };
}

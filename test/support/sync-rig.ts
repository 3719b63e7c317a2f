// The sync, driven step by step on a clock that the test moves, against the simulator over a real socket.
import { existsSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { LedgerError } from '../../src/ledger/client/transport.js';
import { Ledger } from '../../src/ledger/ledger.js';
import type { Sync } from '../../src/ledger/sync/sync.js';
import { readConfig } from '../../src/settings/config.js';
import { tempDir } from './machine.js';
import { recordingRuntime, startSimulator } from './product.js';

/** Each step is flushed to the snapshot, and a disk would take most of the time. */
const IN_MEMORY = existsSync('/dev/shm') ? '/dev/shm' : undefined;

export const START = Date.UTC(2030, 0, 15, 6) / 1000;

export async function syncRig({ quirks = {}, settings = {}, rows = [], clockError = 0 } = {}) {
  let clock = START * 1000;
  const simulator = await startSimulator(rows, quirks, () => clock);
  let [step, stepAtStart] = [0, 0];
  const wall = () => clock + (clockError + step) * 1000;
  const runtime = recordingRuntime(wall, () => clock + (clockError + stepAtStart) * 1000);
  const directory = tempDir(IN_MEMORY);
  let sync: Sync;

  const rig = {
    simulator,
    ledger: simulator.ledger,
    directory,
    ours: undefined,
    log: () => runtime.lines.join(''),
    now: () => Math.floor(clock / 1000),
    state: () => rig.ours.copy.current.state,
    isComplete: () => rig.state().scope !== null && !rig.state().gap && !rig.state().shortage,
    pass: (seconds) => {
      clock += seconds * 1000;
    },
    /** Sets our wall clock off by this many seconds, while no time passes. */
    stepClock: (seconds) => {
      step = seconds;
    },
    status: () => rig.ours.report(),
    async restart(changes = {}) {
      await rig.ours?.close();
      stepAtStart = step;
      const config = readConfig({ ...simulator.settings, DATA_DIR: directory, ...settings, ...changes });
      rig.ours = await Ledger.open(config.FIB_URL, config, runtime, true);
      sync = rig.ours.newSync();
    },
    /** One step. Tells whether more work is due at once. */
    step: () =>
      sync.step().then(
        (dueAt) => dueAt <= runtime.steady(),
        (error) => {
          if (!(error instanceof LedgerError)) throw error;
          rig.lastError = error.message;
          return true;
        },
      ),
    async settle() {
      for (let steps = 0; await rig.step(); steps++) {
        if (steps > 3000) throw new Error(`the sync does not end: ${rig.lastError}`);
      }
    },
    async poll() {
      rig.pass(31);
      await rig.settle();
    },
    async reconcile() {
      rig.pass(1801);
      await rig.settle();
    },
    /** What we hold, and what the ledger says that we should, in one comparable form. */
    async held() {
      const held = [];
      await rig.ours.copy.current.table.forEach(
        runtime.now() / 1000,
        (row) => row.isUnclear || held.push(line(row, row.disputed, row.expiresAt)),
      );
      return held.sort();
    },
    expected: (wanted = () => true) =>
      rig.ledger.rows
        .filter(
          (row) =>
            ['active', 'flagged'].includes(row.status) &&
            row.expiryDate > runtime.now() / 1000 &&
            wanted(row),
        )
        .filter((row) => !(quirks.hidesExpired && rig.ledger.isExpired(row)))
        .map((row) => line(row, row.status === 'flagged', row.expiryDate))
        .sort(),
  };
  await rig.restart();
  onTestFinished(() => rig.ours.close());
  return rig;
}

function line({ id, peerId, fraudType }, isDisputed, expiry) {
  return `${id} ${peerId} ${fraudType} ${isDisputed ? 'disputed' : 'active'} until ${expiry}`;
}

import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { readSnapshot } from '../../../src/ledger/store/snapshot-file.js';
import { repeats, tempDir, until } from '../../support/machine.js';
import { address, recordingRuntime, seconds, spawnService, startSimulator } from '../../support/product.js';

const KILLS = repeats(20);

it.each([1, 4])(
  `leaves a snapshot that loads and the cap unbroken through ${KILLS} kills, on generation %i`,
  async (generation) => {
    const FOR_HISTORY = 480 * KILLS;
    const CAP = FOR_HISTORY / 0.8;
    const rows = Array.from({ length: 700 * KILLS }, (_, index) => ({
      id: address(index),
      timestamp: seconds() - 200 - (index >> 3),
    }));
    const simulator = await startSimulator(rows, { generation });
    const settings = {
      ...simulator.settings,
      DATA_DIR: tempDir(),
      FIB_DAILY_TOKENS: String(CAP),
      FIB_PAGE_SIZE: '100',
    };

    for (let kill = 1; kill <= KILLS; kill++) {
      const { child } = await spawnService(settings, { waits: false });
      await until(() => simulator.ledger.spent >= kill * 400);
      await sleep(kill % 5);
      process.kill(child.pid, 'SIGKILL');
      await child.exited;
      const { spend } = await readSnapshot(settings.DATA_DIR, simulator.url, recordingRuntime());
      expect(Object.values(spend.byProcess).reduce((sum, tokens) => sum + tokens)).toBeGreaterThanOrEqual(
        simulator.ledger.spent,
      );
      expect(simulator.ledger.spent).toBeLessThanOrEqual(CAP);
    }

    const api = await spawnService(settings);
    // The first generation cannot ask for unseen rows alone, so it leaves tokens that buy less than a page.
    const leastHeld = generation === 1 ? FOR_HISTORY - 100 : FOR_HISTORY;
    await expect.poll(async () => (await api.status()).listings.total).toBeGreaterThanOrEqual(leastHeld);
    expect(simulator.ledger.spent).toBeLessThanOrEqual(CAP);
    expect(readdirSync(settings.DATA_DIR)).toEqual(['snapshot.bin']);
  },
);

import type { Region } from '../identifier/numbering-plans.js';
import { spellSpan } from '../identifier/spell.js';
import { type Listing, NEVER } from '../listings/listing.js';
import { readList } from '../lists/read-list.js';
import { messageOf, UserError } from '../runtime/errors.js';
import { grouped } from '../runtime/grouped.js';
import { readConfig, type Settings } from '../settings/config.js';
import type { Quirks, Upload } from '../simulator/ledger.js';
import { sampleRows } from '../simulator/sample.js';
import { FIXED_TOKEN, Simulator } from '../simulator/simulator.js';
import { stopSignal } from './terminal.js';

/** Seeded rows are dated as uploads of this size, a second apart. */
const ROWS_PER_UPLOAD = 500;

interface Options {
  readonly from?: string[];
  readonly region?: string;
  readonly generation: string;
}

export async function simulate(options: Options, settings: Settings): Promise<void> {
  const { PORT, DEFAULT_REGION } = readConfig({
    PORT: settings.PORT ?? '8090',
    DEFAULT_REGION: options.region ?? settings.DEFAULT_REGION,
  });
  const simulator = new Simulator({ generation: Number(options.generation) as Quirks['generation'] });
  const now = Date.now();
  for await (const row of options.from ? rowsIn(options.from, DEFAULT_REGION, now) : sampleRows(now))
    simulator.ledger.upload(row);

  const stopped = stopSignal();
  await simulator.listen(PORT);
  console.log(
    `The ledger simulator holds ${grouped(simulator.ledger.rows.length)} rows. Point the service at it with:\n`,
  );
  for (const [name, value] of Object.entries(simulator.settings)) console.log(`${name}=${value}`);
  console.log(`\nFIB_TOKEN=${FIXED_TOKEN} works in place of the email and the key.`);
  await stopped;
  await simulator.close();
}

async function* rowsIn(
  paths: readonly string[],
  region: Region | undefined,
  now: number,
): AsyncGenerator<Upload> {
  let count = 0;
  for (const path of paths) {
    const items = await readList(path, region).catch((error: unknown) => {
      throw new UserError(`${path} cannot be read: ${messageOf(error)}`);
    });
    for (const item of items) {
      if ('problem' in item) console.error(`${path}:${item.line}: skipped: ${item.problem}`);
      else if ('listings' in item)
        yield* item.listings.map((listing) =>
          uploadOf(listing, Math.floor(now / 1000 - count++ / ROWS_PER_UPLOAD)),
        );
    }
  }
}

function uploadOf(listing: Listing, timestamp: number): Upload {
  const { kind, low, high, id, fraudType, peerId, origination, destination, expiresAt } = listing;
  const usualType =
    kind === 'imei'
      ? 'StolenDevice'
      : kind === 'phone'
        ? 'Wangiri'
        : kind.startsWith('ip')
          ? 'IPFraud'
          : 'Scam';
  return {
    // The ledger has ranges, but no prefixes.
    id: kind === 'phone' && /[*#]$/.test(id) ? spellSpan(kind, low, high) : id,
    fraudType: fraudType === 'Local' ? usualType : fraudType,
    status: listing.disputed ? 'flagged' : 'active',
    timestamp: listing.reportedAt ?? timestamp,
    confidence: listing.confidence,
    ...(expiresAt !== NEVER && { expiryDate: expiresAt }),
    ...(peerId && { peerId }),
    ...(origination && destination && { origination, destination }),
  };
}

import { setTimeout as sleep } from 'node:timers/promises';
import { IntervalTree } from '@flatten-js/interval-tree';
import { Address4 } from 'ip-address';
import type { Identifier } from '../dist/identifier/identifier.js';
import { readIdentifier } from '../dist/identifier/read.js';
import { spellKey, spellSpan } from '../dist/identifier/spell.js';
import { CopySource } from '../dist/ledger/store/copy-source.js';
import { LedgerCopy } from '../dist/ledger/store/ledger-copy.js';
import { LEDGER, type Listing, localListing } from '../dist/listings/listing.js';
import { LocalLists } from '../dist/lists/local-lists.js';
import { listSpecs } from '../dist/lists/spec.js';
import { Catalog } from '../dist/lookup/catalog.js';
import type { Finding } from '../dist/lookup/finding.js';
import { Grading } from '../dist/lookup/grading.js';
import { Lookup } from '../dist/lookup/lookup.js';
import { createLog } from '../dist/runtime/log.js';
import { paced } from '../dist/runtime/pacing.js';
import { createRuntime } from '../dist/runtime/runtime.js';
import { readConfig } from '../dist/settings/config.js';
import { type BenchKind, kindOf, type Probes, plainList, probesFor, rowAt, spanAt } from './data.js';
import { interleaved, type Plan, report, reportRatio } from './report.js';
import type { Stage } from './stage.js';

const PAGE = 1000;
const runtime = createRuntime(createLog('silent'));
const config = readConfig({});

interface Built {
  /** From text to every covering listing, which is what the peer does. */
  readonly isListed: (text: string) => boolean;
  /** From text to the verdict, with the clock, the local lists and the grading. */
  readonly isFlagged: (text: string) => boolean;
  readonly seconds: number;
  readonly megabytes: number;
}

function listingAt(kind: BenchKind, index: number, span = spanAt(kind, index)): Listing {
  const { fraudType, origination, destination, peerId, confidence, timestamp, expiryDate } = rowAt(
    kind,
    index,
    Math.floor(Date.now() / 1000),
  );
  const text = spellSpan(kindOf(kind), span.low, span.high);
  return {
    ...localListing({ kind: kindOf(kind), ...span, text, aliases: [] }, LEDGER, fraudType),
    ...{
      identity: index,
      origination,
      destination,
      peerId,
      sourcePeerId: peerId,
      confidence,
      privileged: false,
    },
    ...{
      reportedAt: timestamp,
      expiresAt: expiryDate ?? 0,
      assetDefinitionId: `${text}_${timestamp}#contribution`,
    },
  };
}

async function memoryInUse(): Promise<number> {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc?.();
    await sleep(50);
  }
  // Large tables are in WebAssembly's memory, which `arrayBuffers` leaves out.
  return process.memoryUsage().external / 2 ** 20;
}

/** Builds as the sync does, a page at a time. */
async function build(count: number, listing: (index: number) => Listing): Promise<Built> {
  const before = await memoryInUse();
  const copy = new LedgerCopy(runtime);
  let milliseconds = 0;
  for (let start = 0; start < count; start += PAGE) {
    const page = Array.from({ length: Math.min(PAGE, count - start) }, (_, index) => listing(start + index));
    const startedAt = performance.now();
    await copy.commit(page, { scope: '', lastSuccessAt: Number.MAX_SAFE_INTEGER });
    if (start + PAGE >= count) await copy.tidy();
    milliseconds += performance.now() - startedAt;
  }
  const catalog = new Catalog([
    new LocalLists({ directory: undefined, variables: config.variables, runtime }),
    new CopySource(copy, '', config.STALE_AFTER, runtime.steady),
  ]);
  const lookup = new Lookup(catalog, new Grading(config), config, runtime);
  const [question, now, { table }] = [{}, Date.now() / 1000, copy.current];
  return {
    isFlagged: (text) => (paced(lookup.check(text, question, 0)) as Finding).flagged,
    isListed: (text) => {
      const found: Listing[] = [];
      table.collect(readIdentifier(text) as Identifier, now, found);
      return found.length > 0;
    },
    seconds: milliseconds / 1000,
    megabytes: (await memoryInUse()) - before,
  };
}

/** Microseconds for each probe. Every answer is checked. */
function timer(
  isFlagged: (text: string) => boolean,
  { texts, expected }: Probes,
  count = texts.length,
): () => number {
  return () => {
    const startedAt = performance.now();
    for (let index = 0; index < count; index++) {
      if (isFlagged(texts[index] as string) !== expected[index])
        throw new Error(`wrong answer for ${texts[index]}`);
    }
    return ((performance.now() - startedAt) * 1000) / count;
  };
}

export async function inProcess(_: Stage, { listings, rounds }: Plan): Promise<void> {
  const probeCount = Math.ceil(listings / 2);
  const ours = async (
    kind: BenchKind,
    count: number,
  ): Promise<Built & { probes: Probes; time: () => number }> => {
    const built = await build(count, (index) => listingAt(kind, index));
    const probes = probesFor(kind, count, probeCount);
    return { ...built, probes, time: timer(built.isListed, probes) };
  };
  const [clustered, phone, ipv6, ipv4] = [
    await ours('clustered', listings),
    await ours('phone', listings),
    await ours('ipv6', listings),
    await ours('ipv4', listings),
  ];
  const tenfold = await ours('ipv4', 10 * listings);

  const tree = new IntervalTree<number>();
  for (let index = 0; index < listings; index++) {
    const { low, high } = spanAt('ipv4', index);
    tree.insert([Number(low), Number(high)], index);
  }
  const inTree = (text: string): boolean => {
    const key = Number(new Address4(text).bigInt());
    return tree.search([key, key]).length > 0;
  };

  const times = await interleaved(rounds, {
    ipv4: ipv4.time,
    peer: timer(inTree, ipv4.probes, Math.ceil(probeCount / 5)),
    verdict: timer(ipv4.isFlagged, ipv4.probes),
    phone: phone.time,
    clustered: clustered.time,
    ipv6: ipv6.time,
    tenfold: tenfold.time,
  });
  reportRatio(
    'IPv4 from text: interval-tree with ip-address, against us',
    times.peer,
    times.ipv4,
    { atLeast: 20 },
    'µs',
  );
  report(
    'IPv4 from text to the verdict',
    times.verdict,
    { atMost: 1 },
    ' µs',
    'with the clock and the grading',
  );
  reportRatio('E.164 from text, against IPv4', times.phone, times.ipv4, { atMost: 1.5 }, 'µs');
  reportRatio('the same for numbers that cluster', times.clustered, times.ipv4, { atMost: 1.5 }, 'µs');
  reportRatio('IPv6 from text, against IPv4', times.ipv6, times.ipv4, { atMost: 3 }, 'µs');
  reportRatio('ten times the listings: lookup', times.tenfold, times.ipv4, { atMost: 1.6 }, 'µs');
  reportRatio('ten times the listings: build time', tenfold.seconds, ipv4.seconds, { atMost: 12 }, 's');
  reportRatio('ten times the listings: memory', tenfold.megabytes, ipv4.megabytes, { atMost: 12 }, 'MiB');
}

export async function nested(_: Stage, { listings, rounds }: Plan): Promise<void> {
  const [count, middle] = [Math.ceil(listings / 10), 2 ** 31];
  const onion = await build(count, (index) =>
    listingAt('ipv4', index, { low: middle - index, high: middle + index }),
  );
  const apart = await build(count, (index) =>
    listingAt('ipv4', index, { low: middle + 8 * index, high: middle + 8 * index + 1 }),
  );
  const misses = (keyAt: (index: number) => number): Probes => {
    const texts = Array.from({ length: count }, (_, index) =>
      Buffer.from(spellKey('ipv4', keyAt((index * 7919) % count))).toString(),
    );
    return { texts, expected: texts.map(() => false) };
  };
  const times = await interleaved(rounds, {
    onion: timer(
      onion.isListed,
      misses((index) => middle + count + index),
    ),
    apart: timer(
      apart.isListed,
      misses((index) => middle + 8 * index + 4),
    ),
  });
  reportRatio(
    'nested ranges, against disjoint ones: memory',
    onion.megabytes,
    apart.megabytes,
    { atMost: 1.1 },
    'MiB',
  );
  reportRatio(
    'nested ranges, against disjoint ones: a miss beside them',
    times.onion,
    times.apart,
    { atMost: 2 },
    'µs',
  );
}

export async function manyLists(stage: Stage, { listings, rounds }: Plan): Promise<void> {
  const lines = plainList(listings).split('\n');
  const { texts, expected } = probesFor('ipv4', listings, Math.ceil(listings / 2));
  const misses = texts.filter((_, index) => !expected[index]);
  const spreadOver = async (count: number): Promise<() => number> => {
    const BLOCKLISTS = Array.from({ length: count }, (_, list) =>
      stage.file(`${list}-of-${count}`, lines.filter((_, index) => index % count === list).join('\n')),
    );
    const lists = new LocalLists({ directory: undefined, variables: config.variables, runtime });
    await lists.use(listSpecs({ ...config, BLOCKLISTS }, { lists: {} }));
    const lookup = new Lookup(new Catalog([lists]), new Grading(config), config, runtime);
    return timer((text) => (paced(lookup.check(text, {}, 0)) as Finding).flagged, {
      texts: misses,
      expected: misses.map(() => false),
    });
  };
  const times = await interleaved(rounds, { twenty: await spreadOver(20), one: await spreadOver(1) });
  reportRatio(
    'a miss with 20 lists, against the same entries in one',
    times.twenty,
    times.one,
    { atMost: 2 },
    'µs',
  );
}

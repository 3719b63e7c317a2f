import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { spellKey } from '../dist/identifier/spell.js';
import { mergedIpv4, type Probes, probesFor } from './data.js';
import { interleaved, type Plan, reportRatio } from './report.js';
import { BUN, KEY, script, startService, syncedLedger, URL_LINE } from './service.js';
import { DRIVER_CORE, freePort, SERVER_CORE, type Stage, until } from './stage.js';

const BATCH = 1000;
const CHECKED = 1000;
const REPEATED_MISSES = 5000;
const HEADERS = { 'X-Api-Key': KEY };

const POLICY = `policies:
  default:
    caller: { blockInvalid: true }
    callee: { blockLineTypes: [premium_rate], blockCountries: [CU, '+882'] }`;

/** Ordinary calls between valid numbers, of which one in a hundred goes to a premium-rate line. */
function calls(count: number): string[] {
  return Array.from({ length: count }, (_, index) => {
    const digits = (salt: number): string => String((index * salt) % 10 ** 6).padStart(6, '0');
    const callee = index % 100 === 0 ? '449098' : index % 2 === 0 ? '442079' : '12025';
    return `/v1/gate?caller=%2B447400${digits(7919)}&callee=%2B${callee}${digits(104_729)}`;
  });
}

/** Each line of the file is a path, and after a tab perhaps a body. wrk sends them in turn. */
const WRK_SCRIPT = `
local requests, turn = {}, 0
function init(args)
  for line in io.lines(args[1]) do
    local path, body = line:match("([^\\t]+)\\t?(.*)")
    requests[#requests + 1] = wrk.format(body == "" and "GET" or "POST", path, nil, body ~= "" and body or nil)
  end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end`;

async function startPeers(
  stage: Stage,
  listings: number,
): Promise<{ redisUrl: string; hono: string; nginx: string }> {
  const ranges = mergedIpv4(listings);
  const redisUrl = `redis://127.0.0.1:${await freePort()}`;
  await stage
    .start(DRIVER_CORE, [
      'redis-server',
      '--port',
      new URL(redisUrl).port,
      '--bind',
      '127.0.0.1',
      '--save',
      '',
    ])
    .read(/Ready to accept/);
  const redis = new Redis(redisUrl);
  for (let start = 0; start < ranges.length; start += 5000)
    await redis.zadd('ranges', ...ranges.slice(start, start + 5000).flat());
  redis.disconnect();
  const [hono = ''] = await stage
    .start(SERVER_CORE, [process.execPath, script('peer-process.js')], { REDIS_URL: redisUrl })
    .read(URL_LINE);

  const nginx = `127.0.0.1:${await freePort()}`;
  const geo = ranges.map((ends) => `${ends.map((key) => spellKey('ipv4', key)).join('-')} 1;`).join('\n');
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${stage.directory};`)
    .join(' ');
  const config = `daemon off; pid ${stage.directory}/nginx.pid; error_log stderr; events {}
    http { access_log off; keepalive_requests 100000000; ${scratch}
      geo $arg_id $listed { ranges; default 0; ${geo} }
      server { listen ${nginx}; if ($listed) { return 403 block; } return 200 allow; } }`;
  stage.start(SERVER_CORE, ['nginx', '-c', stage.file('nginx.conf', config)]);
  await until(() => fetch(`http://${nginx}`).then(Boolean, () => false), 100);
  return { redisUrl, hono, nginx: `http://${nginx}` };
}

export async function throughput(stage: Stage, { listings, rounds, seconds }: Plan): Promise<void> {
  const [ledger, phoneLedger] = [
    await syncedLedger(stage, 'ipv4', listings),
    await syncedLedger(stage, 'phone', listings),
  ];
  const fromSnapshot = async (folder: string, settings = {}, runtime?: string[]): Promise<string> => {
    cpSync(join(stage.directory, 'ipv4'), join(stage.directory, folder), { recursive: true });
    return (await startService(stage, folder, { ...ledger.settings, ...settings }, runtime)).url;
  };
  const RULES_FILE = stage.file('rules.yaml', POLICY);
  const phones = (
    await startService(stage, 'phone', { ...phoneLedger.settings, RULES_FILE, HISTORY_FOR: '1d' })
  ).url;
  const { redisUrl, hono, nginx } = await startPeers(stage, listings);
  const node = await fromSnapshot('node');
  const bun = await fromSnapshot('bun', {}, [BUN]);
  const cached = await fromSnapshot('cached', {
    REDIS_URL: redisUrl,
    FALLBACK: 'wait',
    FALLBACK_RATE: '100000',
    CACHE_MISS_TTL: '1h',
  });

  const addresses = probesFor('ipv4', listings, Math.max(BATCH, listings / 5));
  const only = (flagged: boolean): Probes => {
    const texts = addresses.texts
      .filter((_, index) => addresses.expected[index] === flagged)
      .slice(0, REPEATED_MISSES);
    return { texts, expected: texts.map(() => flagged) };
  };
  const wrkScript = stage.file('requests.lua', WRK_SCRIPT);
  let files = 0;
  const wrk = (url: string, lines: readonly string[], connections = 64): (() => Promise<number>) => {
    const file = stage.file(`requests-${files++}`, lines.join('\n'));
    const run = async (duration: number): Promise<number> => {
      const flags = ['-t', 1, '-c', connections, '-d', duration, '-H', `X-Api-Key: ${KEY}`, '-s', wrkScript];
      const [output = '', rate] = await stage
        .start(DRIVER_CORE, ['wrk', ...flags, url, '--', file])
        .read(/^.*Requests\/sec: +([\d.]+)\n/s);
      if (output.includes('Socket errors')) throw new Error(output);
      return Number(rate);
    };
    // A server that has stood idle starts slowly, and some contenders share one.
    return async () => {
      if (seconds > 1) await run(1);
      return run(Math.ceil(seconds));
    };
  };
  /** Checks the answers to the first probes, and gives the function that measures. */
  const contender = async (
    url: string,
    path: string,
    { texts, expected }: Probes,
    checked = CHECKED,
  ): Promise<() => Promise<number>> => {
    const paths = texts.map((text) => `${path}?id=${encodeURIComponent(text)}`);
    for (const [index, each] of paths.slice(0, checked).entries()) {
      const answer = await (await fetch(url + each, { headers: HEADERS })).text();
      const pattern = expected[index] ? /^block$|"flagged":true/ : /^allow$|"flagged":false/;
      if (!pattern.test(answer)) throw new Error(`${url}${each} gave ${answer}`);
    }
    return wrk(url, paths);
  };

  const batches = Array.from({ length: Math.floor(addresses.texts.length / BATCH) }, (_, index) =>
    JSON.stringify({ ids: addresses.texts.slice(index * BATCH, (index + 1) * BATCH), brief: true }),
  );
  const { results } = (await (
    await fetch(`${node}/v1/lookup`, { method: 'POST', headers: HEADERS, body: batches[0] ?? '' })
  ).json()) as { results: { flagged: boolean }[] };
  if (results.length !== BATCH || results.some(({ flagged }, index) => flagged !== addresses.expected[index]))
    throw new Error('a batch gave a wrong answer');

  const rates = await interleaved(rounds, {
    constant: await contender(hono, '/constant', addresses, 0),
    grouped: await contender(hono, '/grouped', addresses, 0),
    gate: await contender(node, '/v1/gate', addresses),
    sortedSet: await contender(hono, '/sorted-set', addresses),
    address: await contender(node, '/v1/lookup', addresses),
    phone: await contender(phones, '/v1/lookup', probesFor('phone', listings, addresses.texts.length)),
    call: wrk(phones, calls(addresses.texts.length)),
    hit: await contender(cached, '/v1/gate', only(true)),
    miss: await contender(cached, '/v1/gate', only(false), REPEATED_MISSES),
    batches: wrk(
      node,
      batches.map((body) => `/v1/lookup\t${body}`),
      4,
    ),
    nginx: await contender(nginx, '/', addresses),
    bun: await contender(bun, '/v1/gate', addresses),
  });
  const unit = 'a second';
  reportRatio(
    'the gate, against Hono answering a constant',
    rates.gate,
    rates.constant,
    { atLeast: 0.85 },
    unit,
  );
  reportRatio('the gate, against the constant answered in groups', rates.gate, rates.grouped, {}, unit);
  reportRatio(
    'the gate, against Hono over a Redis sorted set',
    rates.gate,
    rates.sortedSet,
    { atLeast: 1.3 },
    unit,
  );
  reportRatio(
    'a full answer for an address, against the constant',
    rates.address,
    rates.constant,
    { atLeast: 0.75 },
    unit,
  );
  reportRatio(
    'a full answer for a phone number, against the constant',
    rates.phone,
    rates.constant,
    { atLeast: 0.75 },
    unit,
  );
  reportRatio(
    'the gate with two parties, a policy and history, against the constant',
    rates.call,
    rates.constant,
    { atLeast: 0.75 },
    unit,
  );
  reportRatio(
    'a repeated miss with Redis set, against an index hit',
    rates.miss,
    rates.hit,
    { atLeast: 0.75 },
    unit,
  );
  reportRatio(
    "identifiers in brief batches, against nginx's geo",
    rates.batches * BATCH,
    rates.nginx,
    { atLeast: 12 },
    unit,
  );
  reportRatio("the gate on Bun, against nginx's geo", rates.bun, rates.nginx, { atLeast: 0.8 }, unit);
}

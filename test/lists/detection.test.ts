import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { spellSpan } from '../../src/identifier/spell.js';
import { describeDoubts, describeReading } from '../../src/lists/describe.js';
import { loadList } from '../../src/lists/load-list.js';
import { listSpecs } from '../../src/lists/spec.js';
import { listRule } from '../../src/settings/rules/schema.js';
import { repeats } from '../support/machine.js';

async function load(content, rule = {}) {
  const [spec] = listSpecs(
    { BLOCKLISTS: [], ALLOWLISTS: [] },
    { lists: { test: listRule.parse({ source: 'x', ...rule }) } },
  );
  const loaded = await loadList(Buffer.from(content), spec, 0);
  const ids = new Set();
  await loaded.table.forEach(0, ({ kind, low, high, id }) =>
    ids.add(kind.startsWith('ip') ? spellSpan(kind, low, high) : id),
  );
  const problems = loaded.problems.map(({ line, cause }) => `${line}: ${cause}`);
  return {
    ids: [...ids].sort(),
    doubts: describeDoubts(loaded, spec),
    problems,
    reading: describeReading(loaded),
  };
}

const [A, B, BLOCK, OTHER] = [
  '192.0.2.1',
  '192.0.2.2',
  '198.51.100.0-198.51.100.255',
  '203.0.113.0-203.0.113.255',
];
const [P, Q, HUNDRED] = ['+442079460123', '+442079460999', '+447700900100-+447700900199'];
const lines = (...rows) => rows.join('\n');
const json = (...values) => values.map((value) => JSON.stringify(value)).join('\n');

it.each([
  [
    'ends with no header',
    lines('198.51.100.0\t198.51.100.255\t24\tx', '203.0.113.0\t203.0.113.255\t24\ty'),
    [BLOCK, OTHER],
  ],
  ['ends parted by a space', '198.51.100.0 198.51.100.255', [BLOCK]],
  ['ends in any language', lines('Nr;Von;Bis', '1;07700900100;07700900199'), [HUNDRED], { region: 'GB' }],
  ['ends in the other order', lines('Last,First', '192.0.2.2,192.0.2.1'), [`${A}-${B}`]],
  [
    'ends parted by bars',
    lines('a|198.51.100.0|198.51.100.255', 'b|203.0.113.0|203.0.113.255'),
    [BLOCK, OTHER],
  ],
  ['a column of masks', lines('198.51.100.0,255.255.255.0', '192.0.2.1,255.255.255.255'), [A, BLOCK]],
  ['a column of lengths', lines('ip,prefix_length', '198.51.100.0,24'), [BLOCK]],
  [
    'masks in a line',
    lines('198.51.100.0/255.255.255.0', '203.0.113.0 netmask 255.255.255.0', A),
    [A, BLOCK, OTHER],
  ],
  [
    'words between ends',
    lines('+447700900100 to +447700900199', '192.0.2.1..192.0.2.2'),
    [HUNDRED, `${A}-${B}`],
  ],
  ['counts that are no lengths', lines('198.51.100.0\t24', '192.0.2.1\t9'), [A, '198.51.100.0']],
  ['counts after numbers', lines(`${P} 12`, '+493023125000 3'), [P, '+493023125000']],
  ['notes after a dash', lines('+44 20 7946 0123 - sales', `${A} – a scanner`), [P, A]],
  [
    'a column of prefixes',
    lines('Name,Prefix', 'a,88213', 'b,+2327'),
    ['+2327*', '+88213*'],
    { region: 'GB' },
  ],
  ['prefixes with their own code', '3319900####', ['+3319900####'], { region: 'FR' }],
  ['padded foreign prefixes', '447700900***', ['+447700900###'], { region: 'US' }],
  [
    'a second device',
    lines('Model,Slot A,Slot B', 'x,490154203237518,490154203237526'),
    ['490154203237518', '490154203237526'],
  ],
  ['a header of one unknown word', lines('Rufnummer', P), [P]],
  ['a commented header', lines('# made today', '# hits,ip', `2908910,${A}`), [A]],
  [
    'running numbers',
    lines('2908910,http://a.example/', '2908911,http://b.example/'),
    ['http://a.example/', 'http://b.example/'],
  ],
  [
    'JSON lines',
    json({ net: '198.51.100.0/24' }, { net: A }, { terms: 'https://x.example/terms' }),
    [A, BLOCK],
  ],
  [
    'JSON at depth',
    json({ meta: { url: 'https://x.example/' }, a: { b: [{ host: { at: A } }, { host: { at: B } }] } }),
    [A, B],
  ],
  [
    'JSON with two tables',
    json({ v4: Array(300).fill({ p: A }), v6: [{ q: '2001:db8::1' }] }),
    [A, '2001:db8::1'],
  ],
  ['JSON keyed by address', json({ [A]: { hits: 3 }, [B]: { hits: 4 } }), [A, B]],
  ['JSON with numbers', json([442079460123]), [P]],
  ['JSON with no rows', json({ meta: { at: 5 }, data: [] }), []],
  [
    'nginx rules',
    lines(
      'location / {',
      `  deny ${A}; deny ${B}; # not 192.0.2.3`,
      '  allow 192.0.2.4;',
      '  deny all;',
      '}',
    ),
    [A, B],
  ],
  [
    'ipset',
    lines('create x hash:net', 'add x 192.0.2.0/30 timeout 5', `add x ${B} nomatch`),
    [`192.0.2.0-${A}`, '192.0.2.3'],
  ],
  [
    'MikroTik',
    lines(
      '/ip firewall address-list',
      `add address=${A} comment="allow 192.0.2.9" list=x`,
      `add address=${B} disabled=yes`,
    ),
    [A],
  ],
  ['iptables', lines('*filter', `-A INPUT -s ${A}/32 -j DROP`, `-A INPUT -s ${B} -j ACCEPT`, 'COMMIT'), [A]],
  ['rules, as an allowlist', lines(`deny ${A};`, `allow ${B};`), [B], { action: 'allow' }],
  ['a wider exception', lines(`deny ${A};`, 'allow 192.0.2.0/24;'), [A]],
  ['marks of the opposite', lines(A, `!${B}`, '192.0.2.3 OK', '192.0.2.4,allow'), [A]],
  ['a column that says no', lines('ip,enabled,whitelist', `${A},1,0`, `${B},0,0`, '192.0.2.3,1,1'), [A]],
  ...['inactive', 'Removed', 'expired', 'DISABLED', 'unblock', 'trusted'].map((state) => [
    `the state ${state}`,
    lines('ip,status', `${A},active`, `${B},${state}`),
    [A],
  ]),
  ['the same words in a note', lines('ip,reason', `${A},expired`, `${B},trusted`), [A, B]],
  ['a column that says what is blocked', lines('ip,blocked', `${A},yes`, `${B},no`), [A]],
  ['the same in an allowlist', lines('ip,blocked', `${A},yes`, `${B},no`), [B], { action: 'allow' }],
  ['a block that is switched off', lines('ip,blocked,active', `${A},yes,yes`, `${B},yes,no`), [A]],
  ['a count of blocked calls', lines('ip,blocked', `${A},17`, `${B},0`), [A, B]],
  ['a column that says what is deleted', lines('ip,is_deleted', `${A},false`, `${B},true`), [A]],
  [
    'notes that say allowed',
    lines(`${A} allowed spam through`, `${B} whitelisted`, '192.0.2.3 allowed'),
    [A],
  ],
  ['JSON with deleted entries', json({ new: [{ value: A }], deleted: [{ value: B }] }), [A]],
  ...['unblocked', 'excluded', 'trusted_ips', 'exceptions'].map((key) => [
    `JSON with the key ${key}`,
    json({ ips: [A], [key]: [B] }),
    [A],
  ]),
  [
    'JSON with such a key beside the entry',
    json([{ expired: { at: null }, allow: { by: 'x' }, ip: A }]),
    [A],
  ],
  ['the states of a country', lines('phone,state', `${P},Ohio`, `${Q},Texas`), [P, Q]],
  ['an allowlist of exceptions', json({ exceptions: [B] }), [B], { action: 'allow' }],
  ['a count that is no size', lines('ip,count', `${A},256`, `${B},1024`), [A, B]],
  ['a banner of comments', `${'#  text   #  \n'.repeat(60)}${A}`, [A]],
  ['a long run of spaces', `${A},a${' '.repeat(100_000)}note`, [A]],
  ['a length that is no mask', lines('ip,ban_length', `${A},24`, `${B},12`), [A, B]],
  [
    'times that are no range',
    lines('ip,first_seen,last_seen', `${A},1700000000,1700086400`),
    [A],
    { region: 'GB' },
  ],
  [
    'ends that come late',
    lines('range_start,range_end', ...Array(120).fill(`${A},`), '198.51.100.0,198.51.100.255'),
    [A, BLOCK],
  ],
  ['JSON with ends in arrays', json([['198.51.100.0', '198.51.100.255']]), [BLOCK]],
  ['JSON with a key that allows', json({ deny: [`${A}-${B}`], allow: [B] }), [A]],
  [
    'JSON with groups that allow',
    json([
      { action: 'deny', ips: [A] },
      { action: 'allow', ips: [B] },
    ]),
    [A],
  ],
  [
    'rules that block nothing',
    lines(`-A INPUT -s ${A} ! -i lo -j DROP`, `-A POSTROUTING -s ${B} -j MASQUERADE`),
    [A],
  ],
  ['notes that only mention allowing', lines(`${A} do not allow`, `${P},OK`, `${B} OK a partner`), [P, A]],
  ['counts ahead of entries', lines(`     12 ${A}`, '      3 02079460123'), [P, A], { region: 'GB' }],
  ['gzip', gzipSync(A), [A]],
  ['declared columns', lines('From,To', `${P},${Q}`), [Q], { columns: ['to'] }],
  ['a declared range', `x,${P},${Q}`, [`${P}-${Q}`], { range: [2, 3] }],
  ['declared fields', json([{ a: { ip: A }, b: { ip: B } }]), [B], { columns: ['b.ip'] }],
  ['declared prefixes', lines('882', '+2327'), ['+2327*', '+882*'], { prefixes: true }],
  ['a declared type', '49015420323751', ['49015420323751'], { type: 'imei' }],
])('reads %s, with no doubt', async (_, content, ids, rule = {}) => {
  expect(await load(content, rule)).toMatchObject({ ids: ids.toSorted(), doubts: [], problems: [] });
});

it.each([
  [
    lines('Host,email', `${A},abuse@x.example`),
    [A],
    /email are left out.*columns: \[Host\]/,
    { columns: ['Host'] },
  ],
  [
    lines('From,To,Date', `${P},${Q},2031-01-05`),
    [P],
    /may be one range.*range: \[From, To\]/,
    { columns: ['From'] },
  ],
  [lines('From,To', `${P},${Q}`), [`${P}-${Q}`], /is a guess/, { range: ['From', 'To'] }],
  [`${P},${Q}`, [P, Q], /may be one range.*range: \[1, 2\]/, { columns: [1, 2] }],
  [lines('Caller number,Called number', `${Q},${P}`), [P, Q], /different parties/, { columns: [1] }],
  [
    lines('+4477009001', '+44207946'),
    ['+44207946', '+4477009001'],
    /2 entries.*too short.*prefixes: true/,
    { prefixes: true },
  ],
  [lines('number,prefix', `${P},+44`), [P], /prefix are left out/, { columns: ['number'] }],
  [lines('start,count', '198.51.100.0,256'), ['198.51.100.0'], /may start a range/, { columns: ['start'] }],
  [
    lines('code,number', '1,12025550143'),
    ['+12025550143'],
    /may hold the calling codes/,
    { columns: ['number'] },
  ],
  [
    lines('network,count', '198.51.100.0,1024'),
    ['198.51.100.0'],
    /count may be the size of a block/,
    { columns: ['network'] },
  ],
  [
    lines(
      'ripencc|NL|ipv4|198.51.100.0|1024|20100712|allocated',
      'ripencc|NL|ipv4|203.0.113.0|768|20100712|assigned',
    ),
    ['198.51.100.0', '203.0.113.0'],
    /5 may be the size of a block.*columns: \[4\]/,
    { columns: [4] },
  ],
  [
    lines('ip,status', `${A},open`, `${B},resolved`),
    [A, B],
    /whatever their status says, such as open or resolved/,
    { columns: ['ip'] },
  ],
  [json({ ips: [A, B], callers: [P] }), [A, B], /callers are left out/, { columns: ['ips'] }],
  ['+493023125000 3', ['+4930231250003'], /may be a count.*columns: \[1\]/, { columns: [1] }],
  [
    json([1, 2].map((n) => ({ ip: `192.0.2.${n}`, peers: ['192.0.2.9'] }))),
    [A, B],
    /peers are left out/,
    { columns: ['ip'] },
  ],
])('tells of its doubt about %j, until the rules file settles it', async (content, ids, doubt, rule) => {
  const guessed = await load(content);
  expect([guessed.ids, guessed.doubts.join()]).toEqual([ids, expect.stringMatching(doubt)]);
  expect(await load(content, rule)).toMatchObject({ doubts: [], problems: [] });
});

it.each(['203.0.113.9/0', '203.0.113.0/2', '2001:db8::/4', 'bad.example', '*@bad.example'])(
  'skips %s, in either kind of list',
  async (line) => {
    for (const action of ['block', 'allow'])
      expect(await load(lines(A, B, line), { action })).toMatchObject({
        ids: [A, B],
        problems: [expect.stringMatching(/^3: /)],
      });
  },
);

it('loads a huge block that starts where it should, with a doubt unless it is reserved space', async () => {
  expect((await load('224.0.0.0/3\n10.1.2.3/8')).doubts).toEqual([]);
  expect((await load('128.0.0.0/1')).doubts).toEqual([expect.stringContaining('line 1 is a block wider')]);
});

it.each([
  ['BEGIN:VCARD\nTEL:+442079460123\nEND:VCARD', /vCard/],
  [`<?xml version="1.0"?>\n<ip>${A}</ip>`, /XML/],
  [`<!DOCTYPE html>\n${A}`, /web page/],
  ['127.0.0.1 localhost\n0.0.0.0\tbad.example', /hosts file/],
  ['bad.example\n*@worse.example', /domains are no kind of identifier/],
  ['Unauthorized', /none of its lines can be read/],
  ['Too many requests, try later', /none of its lines can be read/],
  [json({ error: 'slow down', ip: A }), /an error message in JSON/],
  [json({ status: 'no such key' }), /none of its lines can be read/],
  [`allow ${A};`, /none of its lines means to block/],
  [gzipSync(Array(99).fill(A).join('\n')).subarray(0, -9), /cut short/],
  [gzipSync(Buffer.alloc(2e6, A)), /larger than 1 MB/, { maxMegabytes: 1 }],
  [`ip\n${A}`, /no column Phone: the columns are ip/, { columns: ['Phone'] }],
])('refuses %j by name', async (content, cause, rule = {}) => {
  await expect(load(content, rule)).rejects.toThrow(cause);
});

it.each([
  lines('192.0.2.0,192.0.2.255', '198.51.100.255,198.51.100.0', '203.0.113.0,203.0.113.255'),
  lines('network,prefix_length', '192.0.2.0,24', '198.51.100.0,244', '203.0.113.0,24'),
])('skips the one bad row of %j, and reads the rest as ranges', async (content) => {
  expect(await load(content)).toMatchObject({
    ids: ['192.0.2.0-192.0.2.255', OTHER],
    problems: [expect.any(String)],
  });
});

it('says how a list was read', async () => {
  expect((await load(lines('Start;End', '192.0.2.1;192.0.2.2', `${P};${P}`))).reading).toBe(
    '2 entries (1 ipv4, 1 phone), read as CSV with semicolons, from Start to End',
  );
});

const dotted = (key) => spellSpan('ipv4', key, key);
const block = fc
  .tuple(fc.integer({ min: 2 ** 16, max: 223 * 2 ** 16 }), fc.integer({ min: 16, max: 24 }))
  .map(([top, length]) => {
    const size = 2 ** (32 - length);
    const low = Math.floor((top * 256) / size) * size;
    const [first, last] = [dotted(low), dotted(low + size - 1)];
    return {
      id: `${first}-${last}`,
      first,
      last,
      length,
      mask: dotted(2 ** 32 - size),
      one: `${first}/${length}`,
    };
  });
const hundred = fc.integer({ min: 4_420_700_000, max: 4_420_799_999 }).map((start) => {
  const [first, last] = [`+${start}00`, `+${start}99`];
  return { id: `${first}-${last}`, first, last, one: `${first}-${last}` };
});
const single = fc
  .oneof(
    fc.integer({ min: 2 ** 24, max: 223 * 2 ** 24 }).map(dotted),
    fc.integer({ min: 1, max: 65_535 }).map((group) => `2001:db8::${group.toString(16)}`),
    fc.integer({ min: 442_070_000_000, max: 442_079_999_999 }).map((digits) => `+${digits}`),
  )
  .map((id) => ({ id, one: id }));

/** Rows of fields, with a count ahead of them and a note behind, in each way of writing a table. */
const TABLES = [
  ...[',', ';', '\t'].flatMap((separator) =>
    ['', '# ', 'A title\n\n'].map(
      (lead) => (rows) =>
        lead +
        [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(separator)).join('\n'),
    ),
  ),
  (rows) => rows.map((row) => Object.values(row).map((cell) => `"${cell}"`)).join('\n'),
  (rows) => json(...rows),
  (rows) => json(rows),
  (rows) =>
    JSON.stringify(
      { meta: { rows: rows.length }, result: { items: rows.map((row) => ({ attributes: row })) } },
      null,
      1,
    ),
];
const tablesOf = (fieldsOf) =>
  TABLES.map(
    (write) => (entries) =>
      write(entries.map((entry, hits) => ({ hits, ...fieldsOf(entry), note: 'seen twice' }))),
  );
const eachLine = (lineOf) => (entries) => entries.map(lineOf).join('\n');

const ANY = [
  ...tablesOf(({ one }) => ({ Eintrag: one })),
  ...['', ' # a note', ' ; SBL1', ' - a note', '\t7'].map((tail) => eachLine(({ one }) => one + tail)),
  (entries) => json(entries.map(({ one }) => one)),
];
const RANGES = [
  ...ANY,
  ...tablesOf(({ first, last }) => ({ Debut: first, Fin: last })),
  ...[' to ', ' - ', ' ', ','].map((link) => eachLine(({ first, last }) => first + link + last)),
];
const BLOCKS = [
  ...RANGES,
  ...tablesOf(({ first, mask }) => ({ network: first, netmask: mask })),
  ...['/', ' '].map((link) => eachLine(({ first, mask }) => first + link + mask)),
  eachLine(({ id }) => `Some name:${id}`),
  ...['deny $;', 'add bad $', 'add list=bad address=$', '-A INPUT -s $ -j DROP', 'Require not ip $'].map(
    (rule) => eachLine(({ one }) => rule.replace('$', one)),
  ),
];
const PACKINGS = [
  (text) => text,
  (text) => `${text}\n`.replaceAll('\n', '\r\n'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  gzipSync,
];

it.each([
  ['single entries', single, ANY],
  ['ranges of numbers', hundred, RANGES],
  ['blocks of addresses', block, BLOCKS],
])('reads back random lists of %s in every shape', async (_, entry, shapes) => {
  const lists = fc.uniqueArray(entry, {
    minLength: 1,
    maxLength: 130,
    size: 'medium',
    selector: ({ id }) => id,
  });
  const property = fc.asyncProperty(lists, fc.constantFrom(...PACKINGS), async (entries, pack) => {
    for (const write of shapes) {
      const text = write(entries);
      const { ids, doubts, problems } = await load(pack(text));
      expect({ text, ids, doubts, problems }).toEqual({
        text,
        ids: entries.map(({ id }) => id).sort(),
        doubts: [],
        problems: [],
      });
    }
  });
  await fc.assert(property, { numRuns: repeats(24), endOnFailure: true });
});

it('shows a range as it was listed, in each part that an exception leaves of it', async () => {
  const spec = { name: 'test', action: 'block', maxMegabytes: 1 };
  const { table } = await loadList(Buffer.from(lines(BLOCK, '!198.51.100.7')), spec, 0);
  const parts = [];
  await table.forEach(0, ({ kind, low, high, id }) => parts.push([spellSpan(kind, low, high), id]));
  expect(parts).toEqual([
    ['198.51.100.0-198.51.100.6', BLOCK],
    ['198.51.100.8-198.51.100.255', BLOCK],
  ]);
});

import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { readList } from '../../src/lists/read-list.js';
import { tempFile } from '../support/machine.js';

async function entriesOf(content, region) {
  const items = [...(await readList(tempFile('list', content), region))];
  return items.map((item) =>
    item.listings ? item.listings[0].id : `line ${item.line}: ${item.problem ?? 'the opposite'}`,
  );
}

const [A, B, PHONE] = ['192.0.2.1', '192.0.2.8-192.0.2.15', '+447700900123'];

it.each([
  [
    'comments',
    `# list\n; 192.0.2.99\n${A} ; SBL1, see 192.0.2.98\n192.0.2.8/29 # as 192.0.2.97; old\n${PHONE}#spam`,
    [A, B, PHONE],
  ],
  ['comments with no space', `${A};SBL1\n${B};seen twice`, [A, B]],
  ['a count after each address', `# address\tcount\n${A}\t10\n192.0.2.2\t3\n`, [A, '192.0.2.2']],
  ['named ranges', `Bad, Inc:${B}\nall@rules:2001:db8::-2001:db8::ff`, [B, '2001:db8::-2001:db8::ff']],
  [
    'one long line',
    `${A},${B},${PHONE},oops,192.0.2.2`,
    [A, B, PHONE, expect.stringMatching(/^line 1: not a/), '192.0.2.2'],
  ],
  [
    'padded prefixes',
    '+44 7700 900 ### # drama\n+447700901XXX\n+4477009021*',
    ['+447700900###', '+447700901###', '+4477009021*'],
  ],
  [
    'a URL with separators of its own',
    `${A}\n${B}\nhttps://x.example/a,b;c # phish`,
    [A, B, 'https://x.example/a,b;c'],
  ],
  ['notes that hold identifiers', `${PHONE},desk@bank.example,2031-01-05`, [PHONE]],
  [
    "the web app's download",
    `IPFraud, ${A}, GB, US\n"Wangiri, +447700900100, +447700900199, GB, US"\nNovelty, ${PHONE}, GB, US, acme`,
    [A, '+447700900100-+447700900199', PHONE],
  ],
  ['first and last columns', `Start IP,End IP,Owner\n192.0.2.8,192.0.2.15,x\n${A},,y`, [B, A]],
  ['other names for the ends', 'ip_range_start;ip_range_end\n192.0.2.8;192.0.2.15', [B]],
  ['callers and callees', 'From,To\n+12025550143,+16465550199', ['+12025550143']],
  ['a damaged second entry', `${A},192.0.2.400`, [A, expect.stringMatching(/not an IPv4 address/)]],
  [
    'notes after a space',
    `${A} scanner, seen twice\n${PHONE} spam\n${B} 7\n${A} 192.0.2.2`,
    [A, PHONE, B, expect.stringMatching(/^line 4/)],
  ],
  ['a shortened range', '+447700900100-199', [expect.stringMatching(/both ends in full/)]],
  ...['+44 20 7946 0100-99', '+442079460100 to 199', '+442079460300 - 0399', '+1 (202) 555-0100/9'].map(
    (line) => [`the shortened range ${line}`, line, [expect.stringMatching(/both ends in full/)]],
  ),
  [
    'a count after a number in groups',
    '+44 20 7946 0741 3\n+1 202-555-0143 12',
    ['+442079460741', '+12025550143'],
  ],
  [
    'groups that are one number',
    '+44 7700 900-123\n+49 30 23125-100\n+1 310 1234 567\n+52 1 55 1234-5678',
    [PHONE, '+493023125100', '+13101234567', '+525512345678'],
  ],
  ['an empty country', 'IRSF, +88213000000, +88213000099, , US', ['+88213000000-+88213000099']],
  ['a comment that touches its entry', `${A}#seen, 192.0.2.99`, [A]],
  ["a spreadsheet's error", `IP,Note\n${A},x\n#N/A,y`, [A, expect.stringMatching(/^line 3/)]],
  ['an IMEI column', 'Model;IMEI\nBrick;49015420323751', ['49015420323751']],
  [
    'a cell over several lines',
    `Note,Number\n"one\ntwo, three",${PHONE}\nx,oops`,
    [PHONE, expect.stringMatching(/^line 4/)],
  ],
  ['a quote that never closes', `${A},"oops\n${B}\n${PHONE}`, [A, B, PHONE]],
  ['a bad first line', `not a number\n${A}`, [expect.stringMatching(/^line 1: not a/), A]],
  [
    'a saved answer',
    JSON.stringify({ data: { contributions: [{ id: A, fraudStatus: 'Active' }, {}] } }),
    [A, expect.stringMatching(/^line 2: id/)],
  ],
  [
    'a saved by-id answer',
    JSON.stringify({ data: [{ contribution: { id: B, fraudStatus: 'Active' } }] }),
    [B],
  ],
  ['nothing', '', []],
])('reads a list with %s', async (_, content, expected) => {
  expect(await entriesOf(content)).toEqual(expected);
});

it('reads national numbers in the region, and never a count as one', async () => {
  expect(await entriesOf('030 1234567,20311\n0405551*,2', 'DE')).toEqual(['+49301234567', '+49405551*']);
  expect(await entriesOf('07700900123,07700900124', 'GB')).toEqual([PHONE, '+447700900124']);
  expect(await entriesOf(`${PHONE},1766301194`, 'GB')).toEqual([PHONE]);
  expect(await entriesOf('timestamp,a_party\n1766301194,07700900123', 'GB')).toEqual([PHONE]);
  expect(await entriesOf('49171*', 'DE')).toEqual([
    expect.stringMatching(/country of the prefix is unclear/),
  ]);
  expect(await entriesOf('Phone\n030 1234567')).toEqual([
    expect.stringMatching(/^line 2: looks like a national number/),
  ]);
});

describe.each([',', ';', '\t'])('a spreadsheet separated by %j', (separator) => {
  const rows = [
    ['Blocked numbers – März', '', '', ''],
    ['', '', '', ''],
    ['ID', 'Reported by', 'Phone number', 'Note'],
    ['1', 'desk@bank.example', '+44\u00a07700 900123', '"said ""hi"", twice; café"'],
    [],
    ['', '', '07700 900456', ''],
    ['3', 'desk@bank.example', '4.47701E+11', 'rounded'],
  ];
  const encodings = [
    ['utf8'],
    ['utf8', true],
    ['utf-16le', true],
    ['utf-16be', true],
    ['utf-16le'],
    ['windows-1252'],
  ];

  it.each(
    encodings.flatMap(([encoding, addBOM = false]) =>
      ['\n', '\r\n', '\r'].map((ending) => [encoding, addBOM, ending]),
    ),
  )(
    'reads the same in %s, with a byte-order mark %s and lines ending in %j',
    async (encoding, addBOM, ending) => {
      const content = iconv.encode(rows.map((row) => row.join(separator)).join(ending), encoding, { addBOM });
      expect(await entriesOf(content, 'GB')).toEqual([
        PHONE,
        '+447700900456',
        expect.stringMatching(/^line 7: a spreadsheet rounded/),
      ]);
    },
  );
});

it.each([
  [Buffer.from('504b03041400000008', 'hex'), /not a text file/],
  ['{"data": [', /not valid JSON/],
])('refuses a file that is no list', async (content, cause) => {
  await expect(entriesOf(content)).rejects.toThrow(cause);
});

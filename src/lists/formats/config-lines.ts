// Lines of a configuration that each hold one address: nginx, Apache, ipset, iptables, pf, MikroTik and the like.
import { looksLikeIp } from '../../identifier/ip.js';
import { prefixLengthOf } from '../entry.js';
import type { Found, Parsed, Sense } from '../parsed.js';
import { COMMENT_LINE, type Line, linesOf, type Text } from './cells.js';

const RULE =
  /^\s*(?:(?:sudo|\S*ip6?tables|ipset|ufw)\s+)*(?:deny|allow|add|del|-[AID]|block|pass|permit|require|ALL:|:do|\/ip(?:v6)?)\s/i;
const NOTE = /(?:--)?comment[= ](?:"[^"]*"|\S*)|#.*/g;
const EVERYONE = /^(?:0\.0\.0\.0|::)\/0$/;

const SENSES: readonly [Sense, RegExp][] = [
  [
    'off',
    /^\s*(?:ipset\s+)?del\s|\s?-D\s|\bdisabled=(?:yes|true)|-j\s+(?:MASQUERADE|[SD]NAT|\w*LOG|\w*MARK|REDIRECT)\b/,
  ],
  ['except', /\bnomatch\b|!\s?(?:-[sd]\s|--source\s|[\d:])/],
  ['block', /^\s*(?:deny|block|require\s+not)\s|-j\s+(?:DROP|REJECT)/i],
  ['allow', /(?<![a-z])(?:allow|accept|permit|white_?list|trusted)|^\s*(?:pass|require)\s|-j\s+RETURN/i],
];

export function isConfiguration(sample: readonly Line[]): boolean {
  const withAddress = sample.filter(({ text }) => addressesIn(text).length > 0);
  const rules = withAddress.filter(({ text }) => RULE.test(text)).length;
  return rules > 0 ? 2 * rules >= withAddress.length : /^create \S+ \w+:\w+/.test(sample[0]?.text ?? '');
}

export function readConfiguration(text: Text): Parsed {
  function* found(): Generator<Found> {
    for (const { number: line, text: whole } of linesOf(text)) {
      // nginx allows several rules on a line, and a block around them.
      const statements = COMMENT_LINE.test(whole) ? [] : whole.replace(NOTE, '').split(/;|^[^:]*\{/);
      for (const statement of statements) yield* readStatement(statement, line);
    }
  }
  return { format: 'configuration lines', fields: [], doubts: [], found };
}

function* readStatement(statement: string, line: number): Generator<Found> {
  const addresses = addressesIn(statement);
  const sense = SENSES.find(([, pattern]) => pattern.test(statement))?.[0];
  const [text] = addresses;
  if (text === undefined) {
    const isEntry = /^\s*(?:deny|allow|add)\s/i.test(statement) && !/\ball\s*$/i.test(statement);
    if (isEntry) yield { line, problem: 'the rule holds no address that can be read' };
  } else if (!RULE.test(statement) && statement.trim() !== text)
    yield { line, problem: 'it holds an address, but is no rule that blocks or allows' };
  // Apache lists any number of addresses in one rule. Elsewhere a second one is the other end of the connection.
  else if (addresses.length > 1 && !/^\s*(?:require|deny from|allow from|ALL:)/i.test(statement))
    yield { line, problem: 'the rule holds several addresses' };
  else
    for (const each of addresses)
      yield { line, text: each, type: 'ip', sense: EVERYONE.test(each) ? 'off' : sense };
}

function addressesIn(statement: string): string[] {
  const addresses: string[] = [];
  let isAfterAddress = false;
  for (const word of statement.replace(NOTE, '').split(/[\s=;,"'{}!]+/)) {
    const isMask: boolean = isAfterAddress && word.includes('.') && prefixLengthOf(word) !== undefined;
    // MikroTik writes a time limit as 00:30:00.
    const isAddress: boolean = !isMask && looksLikeIp(word) && !/^\d\d:\d\d:\d\d$/.test(word);
    if (isMask) addresses.push(`${addresses.pop()}/${word}`);
    else if (isAddress) addresses.push(word);
    isAfterAddress = isAddress;
  }
  return addresses;
}

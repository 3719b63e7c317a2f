import type { Upload } from './ledger.js';

const HOUR = 3600;
const DAY = 24 * HOUR;
const PEERS = ['acme', 'globex', 'initech', 'umbrella'];
const COUNTRIES = ['GB', 'US', 'DE', 'FR', 'ES', 'BR', 'IN'];

export const EXAMPLES: readonly { id: string; shows: string }[] = [
  { id: '+14155552671', shows: 'a number in a listed range' },
  { id: '127.0.0.2', shows: 'a listed address' },
  { id: '107615702016566', shows: 'a stolen device' },
  { id: '+447700900001', shows: 'a disputed report' },
  { id: '+447700900002', shows: 'an expired report' },
  { id: '+447700900003', shows: 'a report not synced yet' },
  { id: '+442079460999', shows: 'a clean number' },
];

/** Past the first rows, every identifier is from a block reserved for documentation or for drama. */
export function sampleRows(now: number): Upload[] {
  const second = Math.floor(now / 1000);
  const timestamp = second - 2 * DAY;
  const series = (count: number, fraudType: string, idOf: (index: number) => string): Upload[] =>
    Array.from({ length: count }, (_, index) => ({
      id: idOf(index),
      fraudType,
      timestamp: second - HOUR - ((index * 7919) % (20 * 24)) * HOUR,
      peerId: PEERS[index % PEERS.length] as string,
      origination: COUNTRIES[index % COUNTRIES.length] as string,
      confidence: 40 + ((index * 37) % 60),
    }));
  return [
    { id: '127.0.0.1-127.0.0.2', fraudType: 'IPFraud', timestamp },
    { id: '+14155552671-+14155552672', timestamp, confidence: 92 },
    { id: '+14155552671', timestamp: timestamp + HOUR, peerId: 'globex', confidence: 75 },
    { id: '107615702016566', fraudType: 'StolenDevice', timestamp },
    { id: '+447700900001', timestamp, status: 'flagged' },
    { id: '+447700900002', timestamp: second - 40 * DAY, status: 'expired' },
    { id: '+447700900003', timestamp, fraudType: 'IRSF', onlyById: true },
    { id: 'billing@pay-now.example', fraudType: 'Scam', timestamp },
    { id: 'https://pay-now.example/login', fraudType: 'Scam', timestamp },
    ...series(120, 'Wangiri', (index) => `+447700900${100 + index}`),
    ...series(40, 'IRSF', (index) => `+441632960${100 + 10 * index}-+441632960${104 + 10 * index}`),
    ...series(30, 'SMSA2P', (index) => `+447700900${500 + index}`),
    ...series(15, 'FlashCall', (index) => `+120255501${10 + index}`),
    ...series(60, 'IPFraud', (index) => `203.0.113.${128 + 2 * index}`),
    ...series(20, 'IPFraud', (index) => `2001:db8:bad:${index + 1}::-2001:db8:bad:${index + 1}::ffff`),
    ...series(25, 'StolenDevice', (index) => `0010100000${1000 + index}0`),
  ];
}

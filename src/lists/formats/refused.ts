import { DOMAIN, NO_DOMAINS } from '../entry.js';
import type { Line } from './cells.js';

const HOSTS_LINE = /^\s*(?:0\.0\.0\.0|127\.0\.0\.1|::1?)\s+[\w-]+(?:\.[\w-]+)*\.[a-z][\w-]+(?:\s|$)/i;
const HOSTS_LINES_THAT_DECIDE = 5;

/** Why a file is not read, where it is of a format that lists no identifiers or is not known here. */
export function refusalOf(sample: readonly Line[]): string | undefined {
  const first = sample[0]?.text.trim() ?? '';
  const count = (pattern: RegExp): number => sample.filter(({ text }) => pattern.test(text.trim())).length;
  if (/^BEGIN:VCARD/i.test(first)) return 'it is a vCard file, which is not read: export the numbers as CSV';
  if (/^<(?:!doctype html|html|head|body)/i.test(first)) return 'it is a web page (HTML), not a list';
  if (/^<(?:[?!]|[a-z][\w-]*[\s>])/i.test(first))
    return 'it is XML, which is not read: use a CSV, JSON or plain form of the list';
  if (count(HOSTS_LINE) >= Math.min(HOSTS_LINES_THAT_DECIDE, Math.max(1, sample.length / 2)))
    return `it is a hosts file, whose addresses are only stand-ins: it lists domains, and ${NO_DOMAINS}`;
  return sample.length > 0 && count(DOMAIN) === sample.length
    ? `it lists domains, and ${NO_DOMAINS}`
    : undefined;
}

import { domainToASCII } from 'node:url';
import { hashText } from './hash.js';
import { type Reading, refuse, single } from './identifier.js';

export const URL_SCHEME = /^[a-z][a-z\d+.-]*:\/\//i;

export function readUrl(text: string): Reading {
  const absolute = URL_SCHEME.test(text) ? text : `http://${text}`;
  if (!URL.canParse(absolute)) return refuse('not a URL: write it whole, as in https://example.com/page');
  const url = new URL(absolute);
  url.hash = '';
  url.hostname = url.hostname.toLowerCase();
  return single('url', hashText(url.href), url.href);
}

export function readEmail(text: string): Reading {
  const parts = /^(?:mailto:)?([^\s@<>,;:"]+)@([^\s@<>,;:/?#]+)$/.exec(text.toLowerCase());
  const domain = domainToASCII(parts?.[2] ?? '');
  if (!parts || !/\.[a-z][a-z\d-]+$/.test(domain)) {
    return refuse('not an email address: write it as name@example.com, and in a query write + as %2B');
  }
  const address = `${parts[1]}@${domain}`;
  return single('email', hashText(address), address);
}

// What a decision is found by. A party and a search are brought to the same words, so that any spelling will do.
import { type Identifier, identifiersIn, isTextual } from '../identifier/identifier.js';
import { type ReadOptions, readIdentities } from '../identifier/read.js';
import type { KnownParty } from '../screening/decision.js';

const LONGEST_TERM = 200;
const MOST_TERMS = 12;

/** PostgreSQL takes no NUL in text, and half of a surrogate pair is no text at all. */
export function storable(text: string): string {
  return Buffer.from(text.replaceAll('\0', '\ufffd')).toString();
}

function termsOf({ kind, low, high, text, aliases }: Identifier): string[] {
  if (isTextual(kind) || low !== high) return [asText(text)];
  return [low, ...aliases.map((alias) => alias.low)].map((key) => `${kind}:${key}`);
}

function asText(text: string): string {
  return `text:${storable(text.trim().slice(0, LONGEST_TERM).toLowerCase())}`;
}

export function termsOfParty({ input, search: { findings, refusal } }: KnownParty): string[] {
  const read = findings.length > 0 ? findings.map(({ identifier }) => identifier) : (refusal?.others ?? []);
  const terms = [...(findings.length === 0 && input ? [asText(input)] : []), ...read.flatMap(termsOf)];
  return terms.slice(0, MOST_TERMS);
}

export function termsOfSearch(text: string, options: ReadOptions): string[] {
  const readings = [...readIdentities(text, options, 'question')]
    .flatMap(identifiersIn)
    .filter(({ isLongShot }) => !isLongShot);
  // Fourteen digits are a device only by its role, which a search does not have.
  const device = /^\d{14}$/.test(text) ? [`imei:${Number(text)}`] : [];
  return [...new Set([asText(text), ...device, ...readings.flatMap(termsOf)])].slice(0, MOST_TERMS);
}

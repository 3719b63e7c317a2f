// What a decision is found by. A party and a search are brought to the same words, so that any spelling will do.
import { type Identifier, identifiersIn, isTextual } from '../identifier/identifier.js';
import type { Region } from '../identifier/numbering-plans.js';
import { readIdentities } from '../identifier/read.js';
import { dialledIn } from '../identifier/short-numbers.js';
import type { KnownParty } from '../screening/decision.js';

const LONGEST_TERM = 200;
const MOST_TERMS = 12;
const MOST_IDENTITIES = 4;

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

/** What is dialled needs no region, so a national number or an extension is found as the switch sent it. */
function termsAsDialled(text: string): string[] {
  const dialled = dialledIn(text).slice(0, MOST_IDENTITIES).filter(Boolean);
  return dialled.map((each) => (/^\+\d{7,15}$/.test(each) ? `phone:${Number(each)}` : asText(each)));
}

export function termsOfParty({ role, input, search: { findings, refusal } }: KnownParty): string[] {
  const read = findings.length > 0 ? findings.map(({ identifier }) => identifier) : (refusal?.others ?? []);
  const mayBeDialled = role !== 'source' && read.every(({ kind }) => kind === 'phone');
  return [
    ...(findings.length === 0 && input ? [asText(input)] : []),
    ...read.flatMap(termsOf).slice(0, MOST_TERMS),
    ...(mayBeDialled ? termsAsDialled(input) : []),
  ];
}

/** A national number is read in each of `regions`. */
export function termsOfSearch(text: string, regions: readonly (Region | undefined)[]): string[] {
  const readings = regions
    .flatMap((region) => [...readIdentities(text, { region }, 'question')])
    .flatMap(identifiersIn)
    .filter(({ isLongShot }) => !isLongShot);
  // Fourteen digits are a device only by its role, which a search does not have.
  const device = /^\d{14}$/.test(text) ? [`imei:${Number(text)}`] : [];
  const terms = [asText(text), ...termsAsDialled(text), ...device, ...readings.flatMap(termsOf)];
  return [...new Set(terms)].slice(0, 2 * MOST_TERMS);
}

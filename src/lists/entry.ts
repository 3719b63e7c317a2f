import { type Identifier, type Refusal, refuse, type TypeHint } from '../identifier/identifier.js';
import type { Region } from '../identifier/numbering-plans.js';
import { phoneFacts } from '../identifier/phone-facts.js';
import { readPrefix } from '../identifier/prefix.js';
import { readIdentifier } from '../identifier/read.js';

/** One entry of a list. A prefix that ends in `*` makes a range for each length. */
export type Entry = Identifier[] | Refusal;

/** The PeerGuardian form, `name:first-last`. A name of hex digits alone could be part of the address. */
const NAMED_RANGE = /^.*:(\d[\d.]+ ?- ?[\d.]+)$|^[^:]*[^:\da-f][^:]*:([\da-f:]+-[\da-f:]+)$/i;

/** An entry with no spaces of its own, then words or a count. A second address is no note. */
const WITH_NOTE = /^([\da-f]*[.:][\da-f.:/-]{5,}|\+?[\d-]{9,}) +(?:[a-z(][^:]*|\d{1,4})$/i;

export function readEntry(cell: string, region: Region | undefined, type?: TypeHint): Entry {
  const prefix = readPrefix(cell, region);
  if (prefix) return prefix;
  const reading = readIdentifier(cell, { region, type });
  if (reading.kind === 'phone' && /^\+?\d{8,}[-/]\d{1,6}$/.test(cell) && !phoneFacts(reading.text).valid) {
    return refuse('looks like a shortened range: write both ends in full');
  }
  if (reading.kind !== 'refused') {
    // Digits that are as likely a device as a phone number are listed as both, and so are the two sides of NAT64.
    const others = reading.others?.filter(({ kind, isLongShot }) => kind !== reading.kind && !isLongShot);
    return [reading, ...(others?.slice(0, 1) ?? [])];
  }

  const named = cell.length < 500 ? NAMED_RANGE.exec(cell) : null;
  const rest = named?.[1] ?? named?.[2] ?? (/^([^#]+)#[^#]+$/.exec(cell) ?? WITH_NOTE.exec(cell))?.[1];
  return rest === undefined ? reading : readEntry(rest.trim(), region, type);
}

/** Bare digits may be a count or a time. They are surely an identifier only as a valid number. */
export function isSurely(cell: string, entry: Entry): entry is Identifier[] {
  const first = Array.isArray(entry) ? entry[0] : undefined;
  if (!first) return false;
  return first.kind !== 'phone' || /^\+|^00|\*$/.test(cell) || phoneFacts(first.text).valid;
}

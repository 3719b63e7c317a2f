import { type Identifier, refuse } from '../identifier/identifier.js';
import { asPrefix } from '../identifier/prefix.js';
import { knownFraudType } from '../listings/fraud-types.js';
import { type Listing, localListing } from '../listings/listing.js';
import { type Entry, readEntry } from './entry.js';
import type { Cell, Declared, Parsed } from './parsed.js';

/** Two columns that were taken for a range may be a caller and a callee. */
const WIDEST_GUESSED_RANGE = 1e8;

export type Item = { readonly line: number } & (
  | { readonly listings: readonly Listing[]; readonly text: string }
  | { readonly problem: string }
  /** The line means the opposite of its list, or is switched off, and then has no exceptions. */
  | { readonly exceptions: readonly Listing[] }
);

/** Every entry of a list, or why it cannot be read. */
export function* itemsOf(parsed: Parsed, list: string, declared: Declared): Generator<Item> {
  const declaredType = declared.fraudType && (knownFraudType(declared.fraudType) ?? declared.fraudType);
  const action = declared.action ?? 'block';
  for (const found of parsed.found()) {
    const { line } = found;
    if ('problem' in found) yield found;
    else if ('listing' in found)
      yield {
        line,
        text: found.listing.id,
        listings: [{ ...found.listing, list, fraudType: declaredType ?? found.listing.fraudType }],
      };
    else {
      const { text, sense = action, fraudType } = found;
      const entry = readCell(found, declared);
      if (!Array.isArray(entry)) yield { line, problem: entry.reason };
      else {
        const listings = entry.map((each) => localListing(each, list, declaredType ?? fraudType));
        yield sense === action
          ? { line, text, listings }
          : { line, exceptions: sense === 'off' ? [] : listings };
      }
    }
  }
}

function readCell({ text, type, isPrefix, isGuessedRange }: Cell, declared: Declared): Entry {
  const { region, prefixes } = declared;
  const entry = readEntry(
    (isPrefix ?? prefixes) ? asPrefix(text, region) : text,
    region,
    declared.type ?? type,
  );
  const range: Identifier | undefined = isGuessedRange && Array.isArray(entry) ? entry[0] : undefined;
  if (range?.kind !== 'phone' || Number(range.high) - Number(range.low) < WIDEST_GUESSED_RANGE) return entry;
  return refuse(
    'its two columns make a range of over 10^8 numbers: if you mean that, declare its range in the rules file',
  );
}

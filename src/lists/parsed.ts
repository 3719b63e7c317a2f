// What every format hands on: how it was read, and a cell of text for each entry.
import type { TypeHint } from '../identifier/identifier.js';
import type { Listing } from '../listings/listing.js';
import type { ListRule } from '../settings/rules/schema.js';

/** What the rules file says of a list's content. Whatever it declares replaces detection. */
export type Declared = Partial<
  Pick<ListRule, 'columns' | 'range' | 'prefixes' | 'region' | 'type' | 'fraudType' | 'action'>
>;

/** A guess, or something left out. `remedy` is the line of the rules file that would settle it. */
export interface Doubt {
  readonly cause: string;
  readonly remedy?: string;
}

/** What a line says of its entry. `except` holds on either kind of list, and `off` makes it void. */
export type Sense = 'block' | 'allow' | 'except' | 'off';

export interface Row {
  /** In one JSON document, this counts rows. */
  readonly line: number;
  readonly cells: readonly string[];
  readonly sense?: Sense | undefined;
}

export interface Cell {
  readonly text: string;
  readonly type?: TypeHint | undefined;
  readonly isPrefix?: boolean | undefined;
  /** It was joined from two columns on a guess. */
  readonly isGuessedRange?: boolean | undefined;
  readonly fraudType?: string | undefined;
  readonly sense?: Sense | undefined;
}

export type Found = { readonly line: number } & (
  | Cell
  | { readonly problem: string }
  | { readonly listing: Listing }
);

export interface Parsed {
  readonly format: string;
  readonly fields: readonly string[];
  readonly doubts: readonly Doubt[];
  found(): Iterable<Found>;
}

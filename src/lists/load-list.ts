import { hintFor, type Kind } from '../identifier/identifier.js';
import type { Listing } from '../listings/listing.js';
import type { Segment } from '../listings/segment.js';
import { Sorter } from '../listings/sorter.js';
import { Table } from '../listings/table.js';
import { UserError } from '../runtime/errors.js';
import { breathe } from '../runtime/pacing.js';
import { withoutExceptions } from './exceptions.js';
import type { Text } from './formats/cells.js';
import { itemsOf } from './items.js';
import { isSentence, parseList } from './parse-list.js';
import type { Declared, Doubt, Parsed } from './parsed.js';
import type { ListSpec } from './spec.js';
import { Tally } from './tally.js';
import { textOf } from './unpack.js';

/** Reading an item is a step, and so is packing each of its listings, which may be thousands. */
const STEPS_PER_SLICE = 256;
/** Few enough to sort in the processor's cache, and enough that the system gets back the memory of as many of one kind. */
const LISTINGS_PER_SEGMENT = 2 ** 15;

/** A list's content, and how it was read. */
export interface LoadedList extends ListFacts {
  readonly table: Table;
}

export type ListFacts = Pick<Parsed, 'format' | 'fields' | 'doubts'> &
  Pick<Tally, 'entries' | 'skipped' | 'opposites' | 'kinds' | 'problems'> & {
    /** Its one entry stands in a sentence, as where a server names the client that it refuses. */
    readonly isSentence: boolean;
  };

/** What of a list's spec its content is read by. */
export type Reading = Declared & Pick<ListSpec, 'name' | 'action' | 'maxMegabytes'>;

/** Indexes a list, a little at a time so that lookups go on. It throws where nothing of the list can be read. */
export async function loadList(content: Buffer | Text, spec: Reading, now: number): Promise<LoadedList> {
  const text = Buffer.isBuffer(content) ? await textOf(content, spec.maxMegabytes) : content;
  const parsed = await parseList(text, spec);
  const tally = new Tally(spec);
  const exceptions: Listing[] = [];
  let table = await tableOf(itemsOf(parsed, spec.name, spec), now, (item) => {
    tally.add(item);
    if ('exceptions' in item) exceptions.push(...item.exceptions);
    return 'listings' in item ? item.listings : [];
  });
  if (exceptions.length > 0) {
    const holes = await tableOf(exceptions, now, (listing) => [listing]);
    // A repeated line would be cut into as many pieces again.
    const ranges = new Set<string>();
    const isNew = ({ low, high, fraudType }: Listing): boolean =>
      low === high || ranges.size < ranges.add(`${low} ${high} ${fraudType}`).size;
    table = await tableOf(itemsOf(parsed, spec.name, spec), now, (item) =>
      'listings' in item
        ? item.listings.filter(isNew).flatMap((listing) => withoutExceptions(listing, holes))
        : [],
    );
  }

  const { entries, skipped, opposites, kinds, problems } = tally;
  const [first] = problems;
  if (entries === 0 && first)
    throw new UserError(`none of its lines can be read, from line ${first.line}: ${first.cause}`);
  if (entries === 0 && opposites > 0 && exceptions.length > 0)
    throw new UserError(`none of its lines means to ${spec.action}: see that it is the right kind of list`);
  const doubts: Doubt[] = [...parsed.doubts, ...tally.doubts];
  return {
    table,
    format: parsed.format,
    fields: parsed.fields,
    doubts,
    entries,
    skipped,
    opposites,
    kinds,
    problems,
    isSentence: entries === 1 && isSentence(text),
  };
}

async function tableOf<T>(
  items: Iterable<T>,
  now: number,
  listingsOf: (item: T) => readonly Listing[],
): Promise<Table> {
  const segments: Segment[] = [];
  const sorter = new Sorter(LISTINGS_PER_SEGMENT);
  let steps = 0;
  for (const item of items) {
    for (const listing of listingsOf(item)) {
      sorter.add(listing);
      if (sorter.isFull) segments.push(...(await sorter.take()));
      if (++steps % STEPS_PER_SLICE === 0) await breathe();
    }
    if (++steps % STEPS_PER_SLICE === 0) await breathe();
  }
  return Table.of([...segments, ...(await sorter.take())]).folded(now);
}

/** Why new content must not replace what a list holds, if it must not. An error page can look much like a list. */
export function objectionTo(
  next: ListFacts,
  held: ListFacts | undefined,
  spec: ListSpec,
): string | undefined {
  const isGood = (list: ListFacts): boolean => list.entries > list.skipped;
  const families = ({ kinds }: ListFacts): string[] => [
    ...new Set(Object.keys(kinds).map((kind) => hintFor(kind as Kind))),
  ];
  const mostlyUnreadable = `${next.skipped} of its ${next.skipped + next.entries} entries cannot be read, from line ${next.problems[0]?.line}: ${next.problems[0]?.cause}`;
  if (spec.url && next.skipped > 0 && !isGood(next)) return mostlyUnreadable;
  if (next.entries === 0) return spec.url ? 'it has no entries' : undefined;
  if (spec.url && next.isSentence)
    return 'it is one line of words around an entry, like an error message: if they are a note, put # ahead of them';
  // What was held may have been the error page.
  if (!held || !isGood(held) || (spec.url && held.entries === 1 && next.entries > 1)) return undefined;
  if (next.skipped > next.entries) return mostlyUnreadable;
  if (families(next).some((family) => families(held).includes(family))) return undefined;
  const remedy = spec.url ? 'give the list another name' : 'empty the file first';
  return `it holds ${families(next).join(' and ')} entries in place of ${families(held).join(' and ')}: if that is meant, ${remedy}`;
}

// The ledger's terms allow it to charge for a row each time that it is sent. Then each row must be read once.
import type { Dialect, Window } from '../../store/state.js';
import { shortageIn } from '../../tokens/shortage.js';
import type { Page, Pager } from '../paging/pager.js';
import { buyUnseen } from '../paging/unseen-rows.js';
import { WindowReader } from '../paging/window-reader.js';
import { GLANCE, type PollResult, type PollStart } from '../poll.js';

/** In seconds. Windows overlap by two, whose rows are paid for twice, so they are kept wider than that. */
const NARROWEST_WINDOW = 4;
/** A window is read once, so its last rows must have had time to land. */
const LAG = 1;
const DAY = 86_400;

/** Learns with one row, in each mode that we would read in, whether reading again is free. */
export async function learnRereads(pager: Pager): Promise<void> {
  const window = pager.everything();
  const oneRow = (mode = window.mode): Promise<Page> => pager.ask({ ...window, mode, size: 1 });
  await shortageIn(async () => {
    const found = await readOneRowAgain(oneRow, pager.dialect.rereads);
    if (!found) return;
    // Our own rows are free on any ledger, so one of them cannot show that the charging has ended.
    const own =
      pager.paysAgain && found.rereads === 'free' ? (await oneRow('self')).rows[0]?.listing : undefined;
    const { peerId, ...facts } = found;
    if (!own || own.peerId !== peerId) pager.route.learn(facts);
  });
  if (!pager.hasFreeModes || window.mode === 'self') return;
  // Nothing is reserved for these, so they are tried even with the cap spent.
  for (const mode of ['old', 'self'] as const) {
    const { rows, cost } = await oneRow(mode);
    if (cost > 0) return pager.route.learn({ rereads: 'paid' });
    if (rows.length > 0) pager.route.learn({ rereads: 'free' });
  }
}

/** Twice, since another user of the peer may have lowered the balance once. */
async function readOneRowAgain(
  oneRow: () => Promise<Page>,
  before: Dialect['rereads'],
): Promise<(Dialect & { peerId?: string | null | undefined }) | undefined> {
  let page = await oneRow();
  if (page.rows.length === 0) return undefined;
  for (let time = 0; time < 2; time++) {
    const key = page.rows[0]?.key;
    page = await oneRow();
    if (page.rows.length === 0) return undefined;
    if (page.cost === 0) return { rereads: 'free', forgets: false, peerId: page.rows[0]?.listing?.peerId };
    // Another row came, so this shows nothing. Pages that are charged again will.
    if (page.rows[0]?.key !== key) return { rereads: before ?? 'free' };
  }
  return { rereads: 'paid', forgets: page.unseen > 0 };
}

/**
 * A poll with no glance, which reads each stretch of time once. Asking for unseen rows alone would miss those
 * that by-id, another replica or a colleague was sent first.
 */
export class PaidPoll {
  private unfinished: { windows: WindowReader; cursor: number } | undefined;
  /** The second at which to look for rows dated in the future, where they cannot be had as unseen ones. */
  private futureAt = 0;

  constructor(private readonly pager: Pager) {}

  async run(start: PollStart): Promise<PollResult> {
    const { pager } = this;
    this.unfinished ??= this.plan(start.cursor ?? start.newsFrom);
    const { windows, cursor } = this.unfinished;
    while (!windows.isDone) await windows.readNext();

    const all = pager.everything(start.isHistoryOwed ? start.newsFrom : 0);
    const lateAndFuture = [{ ...all, to: cursor - 1 }, pager.everything(pager.horizon)];
    const shortage = await shortageIn(async () => {
      for (const window of pager.canAskUnseen ? lateAndFuture : [])
        if ((window.to ?? Infinity) > (window.from ?? 0)) await buyUnseen(pager, window, GLANCE);
    });
    this.unfinished = undefined;
    const owed = windows.owed.filter(({ to }) => to !== undefined);
    return { cursor, gap: windows.gap, shortage: windows.shortage ?? shortage, owed };
  }

  private plan(from: number): { windows: WindowReader; cursor: number } {
    const { pager } = this;
    const { present } = pager.route;
    const isDue = present - LAG - from >= NARROWEST_WINDOW;
    const cursor = isDue ? present - LAG : from;
    const unread: Window[] = isDue ? [{ ...pager.everything(from), to: cursor }] : [];
    if (isDue && !pager.canAskUnseen && present >= this.futureAt) {
      unread.push(pager.everything(pager.horizon));
      this.futureAt = present + DAY;
    }
    return { windows: new WindowReader(pager, unread), cursor };
  }
}

/** Newest first. Each poll that finds no tokens adds a window, so those that meet become one. */
export function withOwed(added: readonly Window[], owed: readonly Window[]): Window[] {
  const [last, first] = [added.at(-1), owed[0]];
  if (!last || first?.mode !== last.mode || (first.to ?? Infinity) < (last.from ?? 0))
    return [...added, ...owed];
  const to = first.to === undefined ? undefined : last.to;
  return [...added.slice(0, -1), { mode: last.mode, from: first.from, to }, ...owed.slice(1)];
}

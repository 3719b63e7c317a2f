import type { Reading } from '../identifier/identifier.js';
import { readIdentifier } from '../identifier/read.js';

const DAY = 86_400;

export const OWN_PEER = 'wonderland';

/** A row as the simulator holds it. A test changes `status` or `expiryDate` in place. */
export interface Contribution {
  id: string;
  fraudType: string;
  origination: string;
  destination: string;
  status: string;
  timestamp: number;
  expiryDate: number | null;
  confidence: number | null;
  peerId: string;
  /** The list route never shows it. */
  onlyById: boolean;
  /** It has been paid for. */
  seen: boolean;
  readonly serial: number;
}

export type Upload = Pick<Contribution, 'id'> & Partial<Contribution>;

/** The generation of the API, and each way in which the ledger may behave where its documentation is silent. */
export interface Quirks {
  generation: 1 | 2 | 3 | 4;
  exclusiveFrom: boolean;
  exclusiveTo: boolean;
  sizeCeiling: number;
  /** A larger `size` gets a 400. */
  largestSize: number;
  ignoresSize: boolean;
  ignoresWindows: boolean;
  /** Rows of one second come in another order each time. */
  shuffles: boolean;
  hidesExpired: boolean;
  lists: 'repeated' | 'comma';
  byId: 'covering' | 'exact' | 'unrelated';
  byIdCharges: boolean;
  byIdNothing: 404 | 200;
  /** By-id answers 400 for a number that is not allocated. */
  byIdRefuses: boolean;
  tokenSeconds: number;
  /** A row costs tokens each time. One that `forgets` is also offered as new again. */
  rereads: 'free' | 'paid' | 'forgets';
  /** The rows that `size` cuts off count as not returned. */
  countsCutRows: boolean;
  /** `none` is a ledger with no account route. */
  subscription: 'TRIAL' | 'FREEMIUM' | 'PREMIUM' | 'none';
  /** A time in the wrong format gets this status. */
  badTimeStatus: 400 | 500;
  /** A time past the ledger's clock gets a 400, as one past 32 bits always does. */
  refusesFutureTimes: boolean;
}

const USUAL: Quirks = {
  generation: 4,
  exclusiveFrom: false,
  exclusiveTo: false,
  sizeCeiling: Infinity,
  largestSize: Infinity,
  ignoresSize: false,
  ignoresWindows: false,
  shuffles: false,
  hidesExpired: false,
  lists: 'repeated',
  byId: 'covering',
  byIdCharges: false,
  byIdNothing: 404,
  byIdRefuses: false,
  tokenSeconds: 300,
  rereads: 'free',
  countsCutRows: false,
  subscription: 'FREEMIUM',
  badTimeStatus: 400,
  refusesFutureTimes: false,
};

export interface Search {
  readonly size: number;
  readonly from: number;
  readonly to: number;
  readonly wants: (row: Contribution) => boolean;
}

export interface Sale {
  readonly rows: Contribution[];
  readonly self: number;
  readonly old: number;
  readonly new: number;
  readonly spent: number;
  readonly withheld: number;
  readonly withheldCost: number;
}

/** The simulated ledger's rows, and its one account. */
export class SimulatedLedger {
  readonly quirks: Quirks;
  balance = 1_000_000_000;
  spent = 0;
  /** In seconds since 1970. */
  subscriptionExpiry: number | null = null;
  private readonly all: Contribution[] = [];
  private readonly readings = new WeakMap<Contribution, Reading>();
  private isSorted = true;
  private searches = 0;

  constructor(
    quirks: Partial<Quirks>,
    readonly now: () => number,
  ) {
    this.quirks = { ...USUAL, ...quirks };
  }

  /** Oldest first. */
  get rows(): readonly Contribution[] {
    if (!this.isSorted) this.all.sort((a, b) => a.timestamp - b.timestamp);
    this.isSorted = true;
    return this.all;
  }

  upload(upload: Upload): Contribution {
    const { timestamp = Math.floor(this.now() / 1000), fraudType = 'Wangiri' } = upload;
    const row: Contribution = {
      fraudType,
      origination: 'US',
      destination: 'GB',
      status: 'active',
      timestamp,
      expiryDate: timestamp + (fraudType === 'IRSF' ? 90 : 30) * DAY,
      confidence: null,
      peerId: 'acme',
      onlyById: false,
      seen: false,
      serial: this.all.length,
      ...upload,
    };
    this.all.push(row);
    this.isSorted = false;
    return row;
  }

  isExpired(row: Contribution): boolean {
    return row.status === 'expired' || (row.expiryDate ?? Infinity) <= this.now() / 1000;
  }

  /** Newest first. */
  search({ size, from, to, wants }: Search, ceiling: number = this.quirks.sizeCeiling): Contribution[] {
    const { rows, quirks } = this;
    const most = Math.min(size, ceiling);
    const [oldest, newest] = [from + Number(quirks.exclusiveFrom), to - Number(quirks.exclusiveTo)];
    const found: Contribution[] = [];
    for (let index = this.countUpTo(newest) - 1; index >= 0; index--) {
      const row = rows[index] as Contribution;
      const mayShuffleIn = quirks.shuffles && row.timestamp === found.at(-1)?.timestamp;
      if (row.timestamp < oldest || (found.length >= most && !mayShuffleIn)) break;
      if (!row.onlyById && wants(row) && !(quirks.hidesExpired && this.isExpired(row))) found.push(row);
    }
    const salt = 2 * ++this.searches + 1;
    const place = (row: Contribution): number => Math.imul(row.serial + salt, Math.imul(salt, 0x9e3779b1));
    if (quirks.shuffles) found.sort((a, b) => b.timestamp - a.timestamp || place(a) - place(b));
    return found.slice(0, most);
  }

  countOf(search: Search): number {
    return this.search({ ...search, size: Infinity }, Infinity).length;
  }

  byId(asked: Reading): Contribution[] {
    const { byId, generation } = this.quirks;
    return this.rows.filter((row) => {
      if (generation === 4 && this.isExpired(row)) return false;
      const held = this.readings.get(row) ?? readIdentifier(row.id);
      this.readings.set(row, held);
      if (byId === 'unrelated') return true;
      if (held.kind === 'refused' || held.kind !== asked.kind) return false;
      return byId === 'exact' ? held.text === asked.text : held.low <= asked.high && held.high >= asked.low;
    });
  }

  /** Charges for the rows, and withholds those that the balance cannot cover. `cut` more were left out by `size`. */
  sell(wanted: readonly Contribution[], listPrice: number, cut = 0): Sale {
    const { rereads, subscription } = this.quirks;
    const price = subscription === 'PREMIUM' ? 0 : listPrice;
    const sale = { rows: [] as Contribution[], self: 0, old: 0, new: 0, spent: 0, withheld: cut };
    for (const row of wanted) {
      const kind = row.peerId === OWN_PEER ? 'self' : row.seen ? 'old' : 'new';
      const cost = kind === 'new' || (kind === 'old' && rereads !== 'free') ? price : 0;
      if (this.balance < cost) {
        sale.withheld++;
        continue;
      }
      [this.balance, sale.spent] = [this.balance - cost, sale.spent + cost];
      if (kind === 'new') row.seen = rereads !== 'forgets';
      sale[kind]++;
      sale.rows.push(row);
    }
    this.spent += sale.spent;
    return { ...sale, withheldCost: sale.withheld * price };
  }

  private countUpTo(second: number): number {
    let [start, end] = [0, this.all.length];
    while (start < end) {
      const middle = (start + end) >>> 1;
      if ((this.all[middle] as Contribution).timestamp > second) end = middle;
      else start = middle + 1;
    }
    return start;
  }
}

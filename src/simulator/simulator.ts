import { randomUUID, verify } from 'node:crypto';
import { blake2b } from '@noble/hashes/blake2.js';
import { type Context, type Handler, Hono } from 'hono';
import { isValid } from '../identifier/phone-facts.js';
import { readIdentifier } from '../identifier/read.js';
import { isoTime } from '../listings/listing.js';
import { listen } from '../runtime/listen.js';
import type { Listener } from '../runtime/servers/server.js';
import type { Settings } from '../settings/config.js';
import { envelope, type Fault, withFault } from './faults.js';
import { type Quirks, SimulatedLedger } from './ledger.js';
import { BadParameter, readSearch, spellById, spellList } from './wire.js';

/** The test vector that the ledger's documentation publishes. It opens nothing but the simulator. */
const EMAIL = 'alice@wonderland.space';
const PRIVATE_KEY = '413b285d1819a6166b0daa762bb6bef2d082cffb9a13ce041cb0fda5e2f06dc3';
const PUBLIC_KEY = '7fbedb314a9b0c00caef967ac5cabb982ec45da828a0c58a9aafc854f32422ac';
export const FIXED_TOKEN = 'simulator';

// Written out again, so that a slip in the client's own cannot pass the tests.
const SESSION_PATH = '/auth/api/v1/authentication-management/session';
const CONTRIBUTIONS_PATH = '/data/api/v1/contribution-management/contribution';
const PRICE_PATH = `${CONTRIBUTIONS_PATH}/price`;
const BALANCE_PATH = '/data/api/v1/wallet-management/balance';
const ACCOUNT_PATH = '/auth/api/v1/peer-management/account';

export type RouteName = 'signIn' | 'refresh' | 'list' | 'byId' | 'balance' | 'price' | 'account';

/** A real HTTP server that stands in for the ledger. */
export class Simulator {
  readonly ledger: SimulatedLedger;
  readonly calls: Record<RouteName, number> = {
    signIn: 0,
    refresh: 0,
    list: 0,
    byId: 0,
    balance: 0,
    price: 0,
    account: 0,
  };
  rowsSent = 0;
  /** Called before each request is answered. A test may change the ledger here too. */
  fault: (route: RouteName, url: URL) => Fault | undefined = () => undefined;
  private readonly accessTokens = new Map<string, number>();
  private readonly refreshTokens = new Set<string>();
  private listener: Listener | undefined;
  url = '';

  constructor(quirks: Partial<Quirks> = {}, now: () => number = Date.now) {
    this.ledger = new SimulatedLedger(quirks, now);
  }

  /** What points a service at this simulator. */
  get settings(): Settings {
    return { FIB_URL: this.url, FIB_EMAIL: EMAIL, FIB_PRIVATE_KEY: PRIVATE_KEY };
  }

  async listen(port = 0, host = '127.0.0.1'): Promise<this> {
    const app = new Hono()
      .use(async (c, next) => {
        await next();
        c.res.headers.set('Date', new Date(this.ledger.now()).toUTCString());
      })
      .post(
        SESSION_PATH,
        this.route('signIn', (c) => this.signIn(c)),
      )
      .patch(
        SESSION_PATH,
        this.route('refresh', (c) =>
          this.refreshTokens.delete(bearerOf(c)) ? this.newTokens() : envelope(401, null),
        ),
      )
      .get(
        BALANCE_PATH,
        this.route('balance', () => envelope(200, { balance: this.ledger.balance })),
      )
      .get(
        ACCOUNT_PATH,
        this.route('account', () => this.account()),
      )
      .get(
        PRICE_PATH,
        this.route('price', () => envelope(200, { price: 1, confidenceIndexPrice: 1 })),
      )
      .get(
        CONTRIBUTIONS_PATH,
        this.route('list', (c, share) => this.list(c, share)),
      )
      .get(
        `${CONTRIBUTIONS_PATH}/:id`,
        this.route('byId', (c) => this.byId(c)),
      )
      .onError((error) => envelope(error instanceof BadParameter ? 400 : 500, null));
    this.listener = await listen(app.fetch, host, port);
    this.url = this.listener.url;
    return this;
  }

  async close(): Promise<void> {
    await this.listener?.close(0);
  }

  revokeTokens(): void {
    this.accessTokens.clear();
    this.refreshTokens.clear();
  }

  private route(
    name: RouteName,
    answer: (c: Context, share: number) => Response | Promise<Response>,
  ): Handler {
    return (c) => {
      this.calls[name]++;
      return withFault(this.fault(name, new URL(c.req.url)) ?? {}, (share) => {
        const token = bearerOf(c);
        const isOpen = name === 'signIn' || name === 'refresh' || token === FIXED_TOKEN;
        return isOpen || (this.accessTokens.get(token) ?? 0) > this.ledger.now()
          ? answer(c, share)
          : envelope(401, null);
      });
    };
  }

  private async signIn(c: Context): Promise<Response> {
    const body = await c.req.json<{ email: string; signature: string; authPublicKeyHex: string }>();
    if (body.email !== EMAIL) return envelope(404, null);
    return body.authPublicKeyHex === PUBLIC_KEY && isOurSignature(body.signature)
      ? this.newTokens()
      : envelope(422, null);
  }

  private newTokens(): Response {
    const tokens = {
      accessToken: randomUUID(),
      refreshToken: randomUUID(),
      expirationTime: this.ledger.quirks.tokenSeconds,
    };
    this.accessTokens.set(tokens.accessToken, this.ledger.now() + tokens.expirationTime * 1000);
    this.refreshTokens.add(tokens.refreshToken);
    return envelope(200, tokens);
  }

  private account(): Response {
    const { quirks, subscriptionExpiry } = this.ledger;
    if (quirks.subscription === 'none') return envelope(404, null);
    const subscriptionExpiryDate = subscriptionExpiry && isoTime(subscriptionExpiry);
    return envelope(200, { subscriptionType: quirks.subscription, subscriptionExpiryDate });
  }

  private list(c: Context, share: number): Response {
    const { ledger } = this;
    const search = readSearch(new URL(c.req.url).searchParams, ledger.quirks, ledger.now());
    const found = share === 0 ? [] : ledger.search(search);
    const cut = ledger.quirks.countsCutRows && share > 0 ? ledger.countOf(search) - found.length : 0;
    const sale = ledger.sell(found, search.confidence ? 2 : 1, cut);
    const rows = sale.rows.slice(0, Math.ceil(sale.rows.length * share));
    this.rowsSent += rows.length;
    return envelope(
      200,
      spellList({ ...sale, rows }, ledger.quirks.generation, search.confidence, ledger.balance),
    );
  }

  private byId(c: Context): Response {
    const { ledger } = this;
    const asked = readIdentifier(c.req.param('id') ?? '');
    const isUnallocated = asked.kind === 'phone' && asked.low === asked.high && !isValid(asked.text.slice(1));
    if (asked.kind === 'refused' || (ledger.quirks.byIdRefuses && isUnallocated))
      throw new BadParameter('id');
    const found = ledger.byId(asked);
    const rows = ledger.quirks.byIdCharges ? ledger.sell(found, 1).rows : found;
    return envelope(
      rows.length > 0 ? 200 : ledger.quirks.byIdNothing,
      spellById(rows, ledger.quirks.generation),
    );
  }
}

function bearerOf(c: Context): string {
  return c.req.header('authorization')?.replace(/^Bearer /, '') ?? '';
}

function isOurSignature(signature: string): boolean {
  const key = { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(PUBLIC_KEY, 'hex').toString('base64url') };
  return verify(
    null,
    blake2b(Buffer.from(EMAIL), { dkLen: 32 }),
    { key, format: 'jwk' },
    Buffer.from(signature, 'hex'),
  );
}

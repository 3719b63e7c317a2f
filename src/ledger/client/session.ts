import { z } from 'zod';
import type { Runtime } from '../../runtime/runtime.js';
import type { Config } from '../../settings/config.js';
import { readerOf } from './answer.js';
import { SESSION_PATH } from './routes.js';
import { signIn } from './signature.js';
import { hasStatus, LedgerError, type Transport } from './transport.js';

/** A token is renewed once this share of its life has passed. */
const RENEW_AT = 0.8;

const token = z.string().regex(/^[!-~]+$/);
const tokensAnswer = z.object({
  data: z.object({
    accessToken: token,
    refreshToken: token.nullish(),
    expirationTime: z.coerce.number().positive().catch(300),
  }),
});

type Tokens = z.output<typeof tokensAnswer>['data'];

const SIGN_IN_PROBLEMS: Readonly<Record<number, string>> = {
  404: 'the ledger knows no such user: check FIB_EMAIL, and that FIB_URL is the base address',
  422: 'the ledger refused the signature: FIB_PRIVATE_KEY is not the key of this user. It must be of the Authorization key pair, not the Blockchain pair',
};

export type Credentials = Pick<Config, 'FIB_EMAIL' | 'FIB_PRIVATE_KEY' | 'FIB_TOKEN'>;

/** Keeps an access token at hand. Callers that need a new one at the same time share one sign-in. */
export class Session {
  private tokens: Tokens | undefined;
  private renewAt = 0;
  private renewal: Promise<string> | undefined;

  constructor(
    private readonly config: Credentials,
    private readonly transport: Transport,
    private readonly runtime: Runtime,
  ) {}

  /** Runs `use` with a token, and once more with a new one if the ledger refuses the first. */
  async withToken<T>(use: (token: string) => Promise<T>): Promise<T> {
    const { FIB_EMAIL: email, FIB_PRIVATE_KEY: key, FIB_TOKEN: fixed = '' } = this.config;
    const signsIn = email !== undefined && key !== undefined;
    const first = signsIn ? await this.accessToken(email, key) : fixed;
    try {
      return await use(first);
    } catch (error) {
      if (!hasStatus(error, 401)) throw error;
      if (!signsIn) throw new LedgerError('the ledger refused FIB_TOKEN: it is wrong or has expired', 401);
      if (this.tokens?.accessToken === first) this.tokens = undefined;
      return use(await this.accessToken(email, key));
    }
  }

  private async accessToken(email: string, key: string): Promise<string> {
    if (this.tokens && this.runtime.steady() < this.renewAt) return this.tokens.accessToken;
    this.renewal ??= this.renew(email, key).finally(() => {
      this.renewal = undefined;
    });
    return this.renewal;
  }

  private async renew(email: string, key: string): Promise<string> {
    const startedAt = this.runtime.steady();
    const call = { path: SESSION_PATH, read: readerOf(tokensAnswer) };
    const refreshToken = this.tokens?.refreshToken;
    const refreshed =
      refreshToken &&
      (await this.transport.send({ ...call, method: 'PATCH', token: refreshToken }).catch(() => null));
    try {
      const { data } =
        refreshed || (await this.transport.send({ ...call, method: 'POST', body: signIn(email, key) }));
      this.tokens = data;
      this.renewAt = startedAt + RENEW_AT * data.expirationTime * 1000;
      return data.accessToken;
    } catch (error) {
      if (!(error instanceof LedgerError)) throw error;
      // With no status, so that a 404 here is never taken for by-id's "nothing found".
      throw new LedgerError(`sign-in failed: ${SIGN_IN_PROBLEMS[error.status ?? 0] ?? error.message}`);
    }
  }
}

import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { InorderError } from '../../changes/errors.js';
import { type Caller, OPEN_CALLER } from '../../requests/caller.js';
import { type Mounting, nameOf, type Settings } from '../settings.js';
import { type Authenticate, askHost, type Credentials } from './host-hooks.js';
import { createVerifier, type VerifyToken } from './tokens.js';

const NO_SIGN_IN = "Nobody can sign in: give createInorder authenticate, jwtSecret, jwksUrl or auth: 'none'.";

/** Says who is calling, and whether they may call so often. Every transport asks here. */
export class Admission {
  readonly #verify: VerifyToken | undefined;
  readonly #askHost: ((credentials: Credentials) => Promise<Caller>) | undefined;
  readonly #isOpen: boolean;
  readonly #rate: number;
  readonly #hasSignIn: boolean;
  readonly #buckets = new LRUCache<string, { allowance: number; at: number }>({ max: 50_000 });

  constructor(
    settings: Settings,
    private readonly log: Logger,
    host?: Mounting,
    /** Adds the boards that a caller's token or identity names by key. */
    private readonly findKeyedBoards: (caller: Caller) => Promise<Caller> = async (caller) => caller,
  ) {
    warnOfRisks(settings, log);
    this.#verify = createVerifier(settings, log);
    const authenticate = host?.authenticate;
    this.#askHost = authenticate && ((credentials) => askHost(authenticate, credentials, log));
    this.#isOpen = !host || settings.auth === 'none';
    this.#rate = settings.rateLimit;
    this.#hasSignIn = Boolean(this.#verify || authenticate);
  }

  signIn(credentials: Credentials): Promise<Caller> {
    if (this.#askHost) return this.#askHost(credentials).then(this.findKeyedBoards);
    const { headers, connectionParams } = credentials;
    return this.identify(connectionParams?.authorization ?? connectionParams?.Authorization ?? headers.authorization);
  }

  /** By token alone. */
  async identify(authorization: unknown): Promise<Caller> {
    if (!this.#verify) {
      if (this.#isOpen) return OPEN_CALLER;
      throw new InorderError('UNAUTHENTICATED', NO_SIGN_IN);
    }
    const token = typeof authorization === 'string' ? authorization.replace(/^Bearer\s+/i, '') : '';
    if (!token) throw new InorderError('UNAUTHENTICATED', 'A token is needed: send "Authorization: Bearer <token>".');
    return this.findKeyedBoards(await this.#verify(token));
  }

  /** Signs in and counts a request that came through the host's own schema. */
  async admitThrough(identify: () => ReturnType<Authenticate>): Promise<Caller> {
    const caller = await this.findKeyedBoards(await askHost(identify, { headers: {} }, this.log));
    this.#spend(caller);
    return caller;
  }

  /** Counts one request. Without sign-in, callers cannot be told apart, and so are not counted. */
  count(caller: Caller): void {
    if (this.#hasSignIn) this.#spend(caller);
  }

  /** A subject may save up one second's worth. */
  #spend({ tenant, actor }: Caller): void {
    const rate = this.#rate;
    if (rate === 0) return;
    const key = `${tenant}\0${actor}`;
    const now = performance.now();
    const bucket = this.#buckets.get(key);
    const allowance = bucket ? Math.min(rate, bucket.allowance + ((now - bucket.at) / 1000) * rate) : rate;
    if (allowance < 1) throw new InorderError('RATE_LIMITED', `Too many requests: the rate limit is ${rate} a second.`);
    this.#buckets.set(key, { allowance: allowance - 1, at: now });
  }
}

/** These settings are right for some providers, so they do not stop the start. */
function warnOfRisks(settings: Settings, log: Logger): void {
  const { jwksUrl, jwtAudience, jwtTenantClaim } = settings;
  if (jwksUrl && jwtAudience === undefined) {
    log.warn(
      `${nameOf(settings, 'jwksUrl')} is set without ${nameOf(settings, 'jwtAudience')}. Some providers sign all their customers' tokens with one key, so a token meant for another application may be let in.`,
    );
  }
  if (jwtTenantClaim?.includes('sub') && jwtTenantClaim.some((name) => name !== 'sub')) {
    log.warn(
      `${nameOf(settings, 'jwtTenantClaim')} lists "sub" beside another claim. They share one namespace of tenants, so user 42 would enter organisation 42: make sure that their values can never be equal.`,
    );
  }
}

import { randomUUID } from 'node:crypto';
import { messageOf } from '../../runtime/errors.js';
import { type Runtime, secondsOf } from '../../runtime/runtime.js';
import type { LedgerCopy, Mirror, Need } from '../store/ledger-copy.js';
import { onSteadyClock } from '../store/state-times.js';
import { applyChange, Backlog, type Change, type Version } from '../store/version.js';
import type { Feeding } from './feeding.js';
import type { SharedLog } from './shared-log.js';

const TICK = 250;
/** Redis must be away this long before every replica syncs for itself. */
const PATIENCE = 2000;
/** How long a free lease is left to the others, by a replica that holds nothing and by one that resigned. */
const TICKS_WHEN_EMPTY = 2;
const TICKS_AFTER_RESIGNING = 6;
const FAILED_WRITES_TO_DOUBT = 3;
/** The ages that Redis gives are only as exact as a round trip. */
const SAME_AGE = 2000;
const FULL = 'Redis is full (OOM): raise its maxmemory';

/** `alone` is a replica that Redis does not feed. It syncs, like the leader. */
export type Role = 'leader' | 'follower' | 'alone';

/** Lets replicas download the ledger once: the holder of a lease syncs and publishes, and the others follow. */
export class Fleet implements Mirror {
  role: Role = 'follower';
  private lease: string | undefined;
  /** The lease under which we may publish. Set only once we have read what earlier leaders wrote. */
  private term: string | undefined;
  /** The revision at the end of the log, where we know it. */
  private published: string | undefined;
  /** The log's version, kept aside while it is older than ours. */
  private aside: Version | undefined;
  private ticksToWait = 0;
  private failedWrites = 0;
  private lastContact: number;
  private isClaiming = false;
  private work: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private readonly backlog = new Backlog();

  constructor(
    private readonly log: SharedLog,
    private readonly copy: LedgerCopy,
    readonly feeding: Feeding,
    /** The fault may be this replica's own, so another should try. */
    private readonly cannotSync: () => boolean,
    private readonly runtime: Runtime,
  ) {
    this.lastContact = runtime.steady();
  }

  start(): void {
    if (this.copy.current.state.lastSuccessAt === null) this.ticksToWait = TICKS_WHEN_EMPTY;
    this.timer = setInterval(() => void this.tick(), TICK);
    void this.tick();
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    await this.work;
    if (this.lease) await this.log.release(this.lease);
  }

  needs(revision: string, parent: string | null): Need {
    if (!this.term || this.published === revision) return 'nothing';
    return this.published === parent && !this.backlog.isLong(false) ? 'change' : 'whole';
  }

  async write(change: Change): Promise<void> {
    const bytes = this.term === undefined ? undefined : await this.log.append(change, this.term);
    if (bytes === 'full') return this.failToPublish(FULL);
    if (bytes === undefined) {
      const isDoubted = change.parent === null && ++this.failedWrites >= FAILED_WRITES_TO_DOUBT;
      return isDoubted
        ? this.failToPublish('Redis does not keep what is written, and may be evicting it')
        : this.forgetLog();
    }
    [this.published, this.failedWrites] = [change.revision, 0];
    this.feeding.noteFed();
    this.backlog.note(bytes, change.parent === null);
  }

  /** The lease is renewed on every tick, however long reading or publishing takes. */
  private async tick(): Promise<void> {
    if (this.isClaiming) return;
    this.isClaiming = true;
    if (this.lease && this.cannotSync()) {
      await this.log.release(this.lease);
      this.ticksToWait = TICKS_AFTER_RESIGNING;
    }
    const mayLead = this.ticksToWait-- <= 0 && !this.feeding.isResting;
    const claim = await this.log.claim(this.lease, mayLead ? randomUUID() : undefined);
    this.isClaiming = false;

    if (!claim) {
      this.term = undefined;
      if (this.runtime.steady() - this.lastContact > PATIENCE) this.become('alone');
      return;
    }
    this.lastContact = this.runtime.steady();
    this.lease = claim.held;
    if (claim.isFull) return this.failToPublish(FULL);
    if (claim.hasLostEntries && !this.work) this.forgetLog();
    if (!claim.held) this.become(this.feeding.error === null ? 'follower' : 'alone');
    if (claim.held && claim.held === this.term) return;
    this.term = undefined;
    if (!this.timer) return;
    this.work ??= this.catchUp(claim.held).finally(() => {
      this.work = undefined;
    });
  }

  private async catchUp(lease: string | undefined): Promise<void> {
    try {
      await this.follow();
    } catch (error) {
      this.runtime.log.warn(`the fleet's log cannot be read: ${messageOf(error)}`);
      this.forgetLog();
      // A leader that cannot read what Redis holds replaces it, if Redis is there to ask.
      if (!(await this.log.claim(lease))) return;
    }
    if (!lease) this.feeding.noteRead(this.published !== undefined);
    if (!lease || lease !== this.lease) return;
    [this.term, this.aside] = [lease, undefined];
    this.become('leader');
    await this.copy.flush();
  }

  private async follow(): Promise<void> {
    let steps: Change | undefined;
    for await (const { age, ...stored } of this.log.read()) {
      const change = { ...stored, state: onSteadyClock(stored.state, this.runtime, age) };
      const { current } = this.copy;
      const base = this.aside ?? current;
      if (change.revision === current.revision) this.aside = undefined;
      else if (change.parent === null || change.parent === base.revision) {
        this.aside = await applyChange(base, change, secondsOf(this.runtime));
      } else throw new Error('a change does not follow from what we hold');
      this.published = change.revision;
      // Joined into one, the changes can be appended to our snapshot, which spares writing it whole.
      steps = this.aside && (steps && change.parent ? joined(steps, change) : change);
    }
    if (!steps || !this.aside) return;
    // A new leader may start with less than we hold. We keep ours until it has caught up.
    const { revision, state } = this.copy.current;
    const isOlder = (this.aside.state.lastSuccessAt ?? 0) < (state.lastSuccessAt ?? 0) - SAME_AGE;
    if (isOlder && steps.parent !== revision) return;
    const version = this.aside;
    this.aside = undefined;
    await this.copy.adopt(version, steps);
    this.feeding.noteFed();
  }

  private async failToPublish(cause: string): Promise<void> {
    this.forgetLog();
    if (!this.feeding.noteUnpublished(cause)) return;
    const { lease } = this;
    this.lease = undefined;
    this.become('alone');
    if (lease) await this.log.release(lease, true);
  }

  private forgetLog(): void {
    this.log.rewind();
    this.term = this.published = this.aside = undefined;
  }

  private become(role: Role): void {
    if (role !== this.role) this.runtime.log.info({ role }, 'the role of this replica has changed');
    this.role = role;
  }
}

function joined(earlier: Change, later: Change): Change {
  return { ...later, parent: earlier.parent, segments: [...earlier.segments, ...later.segments] };
}

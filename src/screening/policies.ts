import { EMERGENCY_NUMBERS } from '../identifier/short-numbers.js';
import type { Criteria } from '../lookup/grading.js';
import type { Question } from '../lookup/lookup.js';
import { UserError } from '../runtime/errors.js';
import { type ACCESSES, type PolicyRule, policyRule, type Rules } from '../settings/rules/schema.js';

export type Access = (typeof ACCESSES)[number];

/** What a request may set for itself, and its policy otherwise does. */
export interface Terms extends Question, Pick<PolicyRule, 'onDegraded' | 'onUnreadable'> {}

export interface Policy extends Pick<PolicyRule, 'may' | 'mode' | 'caller' | 'callee'> {
  readonly name: string;
  readonly terms: Terms;
  /** The same, for a caller that wants no matches. */
  readonly briefTerms: Terms;
  readonly emergencyNumbers: ReadonlySet<string>;
}

/** The key is known, and may not do this. */
export class Forbidden extends UserError {}

const DEFAULT = 'default';

/** The policies of the rules file, and which one a request gets. */
export class Policies {
  private byName = new Map<string, Policy>();
  private byKey = new Map<string, Policy>();
  private usual = policyOf(DEFAULT, policyRule.parse({}));
  private hasAny = false;

  /** An admin's key may use every route, whatever its policy says. */
  constructor(private readonly isAdmin: (key: string) => boolean = () => false) {}

  use({ policies }: Rules): this {
    const rules = Object.entries({ [DEFAULT]: policyRule.parse({}), ...policies });
    this.byName = new Map(rules.map(([name, rule]) => [name, policyOf(name, rule)]));
    this.byKey = new Map(
      rules.flatMap(([name, { keys }]) => keys.map((key) => [key, this.byName.get(name) as Policy])),
    );
    this.usual = this.byName.get(DEFAULT) as Policy;
    this.hasAny = Object.keys(policies).length > 0;
    return this;
  }

  get boundKeys(): string[] {
    return [...this.byKey.keys()];
  }

  get all(): Policy[] {
    return [...this.byName.values()];
  }

  get regions(): NonNullable<Terms['region']>[] {
    return [...new Set(this.all.flatMap(({ terms }) => terms.region ?? []))];
  }

  /** The policy of a key that asks for none. */
  of(key: string): Policy {
    return this.byKey.get(key) ?? this.usual;
  }

  /** The request's policy, if the key may use it there. */
  admit(key: string, access: Access, wanted?: string): Policy {
    const own = this.of(key);
    const isOwn = !wanted || wanted === own.name;
    if (!isOwn && this.byKey.has(key)) throw new Forbidden(`this key is bound to the policy ${own.name}`);
    const policy = isOwn ? own : this.named(wanted);
    // Naming another policy must not be a way round the limits of the default one.
    const limiting = own.may.includes(access) ? policy : own;
    if (!limiting.may.includes(access) && !this.isAdmin(key))
      throw new Forbidden(`the policy ${limiting.name} does not allow ${access}`);
    return policy;
  }

  find(name: string): Policy | undefined {
    return this.byName.get(name);
  }

  /** For a caller with no key, in this process. */
  named(name = DEFAULT): Policy {
    const policy = this.byName.get(name) ?? (name === DEFAULT ? this.usual : undefined);
    if (policy) return policy;
    throw new UserError(`there is no such policy${this.hasAny ? '' : ': RULES_FILE has none'}`);
  }

  /** Where there are none, the older routes pass over `policy`, as they do any parameter that they do not know. */
  get isInUse(): boolean {
    return this.hasAny;
  }
}

function policyOf(
  name: string,
  { keys: _, may, mode, caller, callee, emergencyNumbers, ...terms }: PolicyRule,
): Policy {
  return {
    name,
    may,
    mode,
    caller,
    callee,
    terms,
    briefTerms: { ...terms, brief: true },
    emergencyNumbers: new Set([...EMERGENCY_NUMBERS, ...emergencyNumbers]),
  };
}

/** What a policy adds to a feed's request. Number rules are no listings, so they are not in a feed. */
export function feedTermsOf({ name, mode, terms }: Policy): Criteria & { monitoredBy?: string } {
  const { fraudType, minConfidence, minPeers } = terms;
  return { fraudType, minConfidence, minPeers, ...(mode === 'monitor' && { monitoredBy: name }) };
}

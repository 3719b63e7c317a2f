export const KINDS = ['ipv4', 'ipv6', 'phone', 'imei', 'email', 'url'] as const;
export type Kind = (typeof KINDS)[number];

export const TYPE_HINTS = ['ip', 'phone', 'imei', 'email', 'url'] as const;
export type TypeHint = (typeof TYPE_HINTS)[number];

export const ROLES = ['caller', 'callee', 'source', 'device'] as const;
export type Role = (typeof ROLES)[number];

/** A role settles the kind of its party. */
export const TYPE_OF_ROLE: Readonly<Record<Role, TypeHint>> = {
  caller: 'phone',
  callee: 'phone',
  source: 'ip',
  device: 'imei',
};

/** A place in one kind's key space: a bigint for IPv6, and a number for every other kind. */
export type Key = number | bigint;

/** Both ends count. */
export interface Span<K extends Key = Key> {
  readonly low: K;
  readonly high: K;
}

export interface Identifier extends Span {
  readonly kind: Kind;
  /** The one spelling that answers use. */
  readonly text: string;
  /** Other keys that reach the same phone line. */
  readonly aliases: readonly Span<number>[];
  /** What else the same text may stand for, likeliest first. */
  readonly others?: readonly Identifier[];
  /** The text is far likelier to mean something else, so only a narrow listing is evidence for this reading. */
  readonly isLongShot?: boolean;
}

export interface Refusal {
  readonly kind: 'refused';
  readonly reason: string;
  /** A withheld number, a short code or a sender's name. Any other refused text is unreadable. */
  readonly isNoIdentifier?: boolean;
  /** Guesses. They are too weak to call the text clean, but a listing of one shows what was meant. */
  readonly others?: readonly Identifier[];
}

export type Reading = Identifier | Refusal;

export const NO_ALIASES: readonly Span<number>[] = [];

export function refuse(reason: string): Refusal {
  return { kind: 'refused', reason };
}

export function single(kind: Kind, key: Key, text: string, aliases = NO_ALIASES): Identifier {
  return { kind, low: key, high: key, text, aliases };
}

/** Whether text was meant as an identifier, and could not be read. */
export function isUnreadable(refusal: Refusal | undefined): boolean {
  return refusal !== undefined && !refusal.isNoIdentifier;
}

export function withOthers(reading: Reading, others: readonly Identifier[]): Reading {
  return others.length > 0 ? { ...reading, others: [...(reading.others ?? []), ...others] } : reading;
}

/** Every identifier that a text may stand for, likeliest first. */
export function identifiersIn(reading: Reading): readonly Identifier[] {
  const { others = [] } = reading;
  return reading.kind === 'refused' ? others : [reading, ...others];
}

/** The range from one identifier to another. */
export function between(first: Reading, last: Reading): Reading {
  if (first.kind === 'refused') return first;
  if (last.kind === 'refused') return last;
  if (first.kind !== last.kind) {
    return refuse(`the ends of a range must be of one kind, but these are ${first.kind} and ${last.kind}`);
  }
  if (first.low > last.high) return refuse('the ends of the range are reversed: put the lower one first');
  if (first.low === last.high) return first;
  const text = `${first.text}-${last.text}`;
  return { kind: first.kind, low: first.low, high: last.high, text, aliases: NO_ALIASES };
}

/** The kinds that match by their text. Their key is only a hash of it. */
export function isTextual(kind: Kind): boolean {
  return kind === 'email' || kind === 'url';
}

export function hintFor(kind: Kind): TypeHint {
  return kind === 'ipv4' || kind === 'ipv6' ? 'ip' : kind;
}

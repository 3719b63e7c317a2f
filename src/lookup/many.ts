import { type Refusal, refuse } from '../identifier/identifier.js';
import type { Work } from '../runtime/pacing.js';
import type { Finding } from './finding.js';
import { type Lookup, type Question, resultOf, type Search } from './lookup.js';

const GROUP = 32;
const NOT_TEXT = refuse('an identifier must be a string');

export interface Receiver {
  /** Results that waited for the fallback come last. */
  take(index: number, result: Finding | Refusal): void;
  /** Told of each search that is kept until the fallback answers. */
  keep?(search: Search): void;
}

/** Looks up a batch under one deadline. Tells whether it is worth an answer: before the index is ready, only if something is settled. */
export function* checkMany(
  lookup: Lookup,
  inputs: readonly unknown[],
  question: Question,
  receiver: Receiver,
): Work<boolean> {
  const startedAt = performance.now();
  const waiting = new Map<number, Search>();
  let isWorthAnswer = lookup.catalog.isReady;
  let group: (Search | undefined)[] = [];
  for (let index = 0; index < inputs.length; index++) {
    if (index % GROUP === 0) group = lookup.searchEachAtOnce(inputs.slice(index, index + GROUP), question);
    const [input, quick] = [inputs[index], group[index % GROUP]];
    const search: Search =
      typeof input === 'string'
        ? (quick ?? (yield* lookup.search(input, question, 'question')))
        : { findings: [], refusal: NOT_TEXT };
    const isAsked = lookup.ask(search, question);
    if (isAsked && search.inquiries?.some((inquiry) => inquiry?.settling)) {
      receiver.keep?.(search);
      waiting.set(index, search);
    } else {
      if (isAsked) yield* lookup.hear(search, question, startedAt);
      const result = resultOf(search);
      isWorthAnswer ||= 'verdict' in result && !result.isPremature;
      receiver.take(index, result);
    }
    // Each pause reads the clock, which is a tenth of a brief answer.
    if (!(quick && question.brief) || index % 8 === 0) yield;
  }
  for (const [index, search] of waiting) {
    yield* lookup.hear(search, question, startedAt);
    receiver.take(index, resultOf(search));
    yield;
  }
  return isWorthAnswer || waiting.size > 0;
}

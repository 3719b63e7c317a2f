import { type Refusal, refuse } from '../identifier/identifier.js';
import type { Work } from '../runtime/pacing.js';
import type { Finding } from './finding.js';
import { type Lookup, type Question, resultOf, type Search } from './lookup.js';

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
  for (let index = 0; index < inputs.length; index++) {
    const input = inputs[index];
    const search: Search =
      typeof input === 'string'
        ? (lookup.searchAtOnce(input, question) ?? (yield* lookup.search(input, question, 'question')))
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
    yield;
  }
  for (const [index, search] of waiting) {
    yield* lookup.hear(search, question, startedAt);
    receiver.take(index, resultOf(search));
    yield;
  }
  return isWorthAnswer || waiting.size > 0;
}

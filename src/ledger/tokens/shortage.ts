import { grouped } from '../../runtime/grouped.js';

export type Shortage = 'cap' | 'balance';

export function describeShortage(shortage: Shortage, lacking = 1): string {
  return shortage === 'cap'
    ? 'the daily token cap, FIB_DAILY_TOKENS, holds rows back: they are fetched on later UTC days, after the new reports'
    : `the token balance holds rows back: they are fetched once it is topped up, by ${grouped(lacking)} or more`;
}

export class OutOfTokens extends Error {
  constructor(readonly shortage: Shortage) {
    super(`out of tokens: ${shortage}`);
  }
}

/** What stopped `work`, if tokens did. */
export async function shortageIn(work: () => Promise<unknown>): Promise<Shortage | null> {
  try {
    await work();
    return null;
  } catch (error) {
    if (error instanceof OutOfTokens) return error.shortage;
    throw error;
  }
}

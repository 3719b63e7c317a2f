// The kinds of value that a setting can have, each read from text.
import { z } from 'zod';

const MILLISECONDS: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
const LONGEST_TIMER = 24 * 86_400_000;

function readDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(text) ?? [];
  return amount === undefined ? undefined : Math.round(Number(amount) * (MILLISECONDS[unit] ?? 0));
}

/** Text that `read` turns into a value. The message never repeats the text, which may be a secret. */
export function readWith<T>(read: (text: string) => T | undefined, expected: string): z.ZodType<T, string> {
  return z.string().transform((text, context) => {
    const value = read(text);
    if (value === undefined) context.addIssue({ code: 'custom', message: `must be ${expected}` });
    return value as T;
  });
}

function listOf<T>(
  read: (text: string) => T | undefined,
  expected: string,
): z.ZodType<T[], string | undefined> {
  const readAll = (text: string): T[] | undefined => {
    const items = text.split(',').flatMap((item) => (item.trim() ? [read(item.trim())] : []));
    return items.includes(undefined) ? undefined : [...new Set(items as T[])];
  };
  return readWith(readAll, `a comma-separated list of ${expected}`).prefault('');
}

export function wholeNumber(
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): z.ZodType<number, string> {
  const range = most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${most}`;
  const read = (text: string): number | undefined =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : undefined;
  return readWith(read, `a whole number${range}`);
}

export function oneOf<const T extends string>(...choices: T[]): z.ZodType<T, string> {
  return readWith(
    (text) => choices.find((choice) => choice === text.toLowerCase()),
    `one of ${choices.join(', ')}`,
  );
}

export function urlWith(protocols: RegExp, expected: string): z.ZodType<string, string> {
  const read = (text: string): string | undefined =>
    URL.canParse(text) && protocols.test(text) ? new URL(text).href.replace(/\/+$/, '') : undefined;
  return readWith(read, expected);
}

export const duration = readWith(readDuration, 'a duration such as 250ms, 30s, 15m or 90d');
export const timer = duration.refine(
  (value) => value > 0 && value <= LONGEST_TIMER,
  'must be from 1ms to 24d',
);
export const flag = oneOf('true', 'false', '1', '0').transform((text) => text === 'true' || text === '1');
export const words = listOf((text) => text, 'names');
export const countries = listOf(
  (text) => /^[A-Z]{2}$/.exec(text.toUpperCase())?.[0],
  'two-letter country codes',
);
export const servers = listOf((text) => {
  const [, host, port] = /^\[?([\w.:-]+?)\]?:(\d{1,5})$/.exec(text) ?? [];
  return host === undefined ? undefined : { host, port: Number(port) };
}, 'host:port');
export const apiKeys = listOf((text) => {
  const [, name, key] = /^([\w.@-]+):([!-~]{1,256})$/.exec(text) ?? [];
  return name === undefined || key === undefined ? undefined : { name, key };
}, 'name:key');
export const since = readWith((text) => {
  const age = readDuration(text);
  if (age !== undefined) return { age };
  if (/^\d{10}$/.test(text)) return { time: Number(text) * 1000 };
  return /^\d{4}-\d\d-\d\d/.test(text) && Date.parse(text) ? { time: Date.parse(text) } : undefined;
}, 'an age such as 90d, or a date such as 2026-01-31');

export const fraudTypes = z
  .union([z.string().max(1000), z.array(z.string().max(200)).max(100)])
  .transform((types) =>
    [types]
      .flat()
      .flatMap((each) =>
        each
          .toLowerCase()
          .split(',')
          .map((type) => type.trim()),
      )
      .filter(Boolean),
  )
  .describe('Comma-separated, in any letter case. Only listings of these fraud types count.');

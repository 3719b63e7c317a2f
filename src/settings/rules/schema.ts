// The rules file. Its JSON Schema, for editors, is made from this.
import { z } from 'zod';
import { TYPE_HINTS } from '../../identifier/identifier.js';
import { readRegion } from '../../identifier/numbering-plans.js';
import { readWith, timer } from '../value-types.js';

export const USUAL_MAX_MEGABYTES = 64;
/** A longer text does not fit one string. */
const MOST_MEGABYTES = 500;
const RESERVED_NAMES = ['ledger', 'overrides'];

export function isUrl(source: string): boolean {
  return /^https?:\/\//i.test(source);
}

const region = readWith(
  (text) => (text === 'none' ? null : readRegion(text)),
  'a two-letter country code such as GB, or none',
).transform((code) => code ?? undefined);
const column = z.union([z.string().min(1), z.int().min(1)], 'must be the name or the number of a column');
const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'is not the name of a header');
const headerValue = z
  .union([z.string(), z.number()])
  .transform((value) => String(value).trim())
  .refine((value) => /^[ -~]+$/.test(value), 'must be one line of ASCII');

export const listRule = z.strictObject({
  source: z
    .string()
    .min(1)
    .refine(
      (source) => (isUrl(source) ? URL.canParse(source) : !/^\w{2,}:\/\//.test(source)),
      'must be a path, or an http or https URL',
    )
    .describe('A path, relative to this file, or a URL.'),
  action: z.enum(['block', 'allow']).default('block'),
  columns: z
    .array(column)
    .min(1)
    .optional()
    .describe('The columns to load, by name or number. In JSON, the fields.'),
  range: z
    .tuple([column, column], 'must be two columns')
    .optional()
    .describe('The low and the high end of a range, or an address and its mask.'),
  prefixes: z
    .boolean()
    .optional()
    .describe('Whether each phone entry stands for every number that starts so.'),
  region: region
    .optional()
    .describe('The country of national numbers, or none. The default is DEFAULT_REGION.'),
  type: z.enum(TYPE_HINTS).optional().describe('The kind of every entry.'),
  fraudType: z.string().min(1).max(200).optional().describe('The fraud type of every entry.'),
  every: timer.prefault('1h').describe('How often a URL is fetched.'),
  timeout: timer.prefault('2m').describe('The longest that a download may take.'),
  maxMegabytes: z
    .int()
    .min(1)
    .max(MOST_MEGABYTES)
    .default(USUAL_MAX_MEGABYTES)
    .describe('The largest download, and the most that a gzip may unpack to.'),
  headers: z
    .record(headerName, headerValue)
    .transform((headers) =>
      Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
    )
    .optional()
    .describe("Sent to the URL's own host, and to no other."),
});

const listName = z
  .string()
  .min(1)
  .max(100)
  .refine((name) => !RESERVED_NAMES.includes(name), 'is a name that the service keeps for itself');

export const rulesSchema = z.strictObject({
  lists: z.record(listName, listRule).default({}).describe('By the name that a match shows.'),
});

export type ListRule = z.output<typeof listRule>;
export type Rules = z.output<typeof rulesSchema>;

export function rulesJsonSchema(): object {
  return {
    title: 'The rules file of fraud-lookup',
    ...z.toJSONSchema(rulesSchema, { io: 'input', target: 'draft-7' }),
  };
}

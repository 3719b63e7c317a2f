// The rules file. Its JSON Schema, for editors, is made from this.
import { z } from 'zod';
import { LINE_TYPES } from '../../identifier/compiled-plans.js';
import { ROLES, TYPE_HINTS } from '../../identifier/identifier.js';
import { readRegion } from '../../identifier/numbering-plans.js';
import { FALLBACK_MODES } from '../config.js';
import { fraudTypes, readWith, timer } from '../value-types.js';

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
  roles: z
    .array(z.enum(ROLES))
    .min(1)
    .optional()
    .describe('The list counts only for a party in one of these roles.'),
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

export const ACCESSES = ['screen', 'lookup', 'feeds', 'status'] as const;
export const MODES = ['enforce', 'monitor'] as const;

/** YAML takes 112 for a number. */
const word = z.union([z.string(), z.int()]).transform(String);
const choice = z.enum(['allow', 'block']);
const country = word.pipe(
  readWith(
    (text) => (/^\+?[1-9]\d{0,5}$/.test(text) ? text.replace(/^\+?/, '+') : readRegion(text)),
    'a two-letter country code such as CU, or a calling code such as +882',
  ),
);

export const numberRules = z.strictObject({
  blockInvalid: z.boolean().optional().describe('Block a number that its numbering plan does not have.'),
  blockLineTypes: z.array(z.enum([...LINE_TYPES, 'fixed_line_or_mobile'])).optional(),
  blockCountries: z
    .array(country)
    .optional()
    .describe('Country codes such as CU, or calling codes such as +882.'),
});

export const policyRule = z.strictObject({
  keys: z.array(word).default([]).describe('The names of the keys that always get this policy.'),
  may: z
    .array(z.enum(ACCESSES))
    .default([...ACCESSES])
    .describe('The routes that it can reach.'),
  mode: z.enum(MODES).default('enforce').describe('monitor decides, counts and logs, and allows everything.'),
  region: readWith(readRegion, 'a two-letter country code such as GB').optional(),
  fraudType: fraudTypes.optional(),
  minConfidence: z.number().min(0).max(100).optional(),
  minPeers: z.int().min(0).optional(),
  fallback: z.enum(FALLBACK_MODES).optional(),
  onDegraded: choice.optional(),
  onUnreadable: choice.optional(),
  caller: numberRules.optional(),
  callee: numberRules.optional(),
  emergencyNumbers: z
    .array(word.pipe(z.string().regex(/^\d{2,15}$/, 'must be digits alone')))
    .default([])
    .describe('Added to the built-in ones.'),
});

const policyName = z
  .string()
  .regex(/^[\w.-]{1,64}$/, 'must be made of letters, digits, dots, hyphens and underscores');

export const rulesSchema = z.strictObject({
  policies: z
    .record(
      policyName,
      policyRule.nullable().transform((rule) => rule ?? policyRule.parse({})),
    )
    .default({})
    .describe('default serves a request that names none.'),
  lists: z.record(listName, listRule).default({}).describe('By the name that a match shows.'),
});

export type ListRule = z.output<typeof listRule>;
export type NumberRules = z.output<typeof numberRules>;
export type PolicyRule = z.output<typeof policyRule>;
export type Rules = z.output<typeof rulesSchema>;

export function rulesJsonSchema(): object {
  return {
    title: 'The rules file of fraud-lookup',
    ...z.toJSONSchema(rulesSchema, { io: 'input', target: 'draft-7' }),
  };
}

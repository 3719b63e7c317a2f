// libphonenumber-js compiles its patterns anew for each number, which costs as much as the rest of a
// request. This runs the same patterns, compiled once, and a property test holds the two equal.
import { libraryPlan, type NumberingPlan, type Region } from './numbering-plans.js';

/** In the order in which the library tries them. */
export const LINE_TYPES = [
  'fixed_line',
  'mobile',
  'premium_rate',
  'toll_free',
  'shared_cost',
  'voip',
  'personal_number',
  'pager',
  'uan',
  'voicemail',
];

export interface PhoneFacts {
  readonly country: string | null;
  readonly lineType: string | null;
  readonly valid: boolean;
}

/** The methods of a plan that the library's types leave out. */
interface FullPlan {
  leadingDigits(): string | undefined;
  nationalNumberPattern(): string;
  type(name: string): { pattern(): string; possibleLengths(): number[] | undefined } | undefined;
}

interface Matcher {
  readonly leadingDigits: RegExp | undefined;
  /** The source of a pattern for the region's valid numbers. */
  readonly valid: string;
  lineTypeOf(national: string): string | null;
}

export interface PlanChecks {
  isValid(digits: string): boolean;
  factsOf(digits: string): PhoneFacts;
}

/** Throws where the library no longer has the methods that this needs. */
export function compilePlan({ codeDigits, regions }: NumberingPlan): PlanChecks {
  const matchers = regions.map(matcherFor);
  // Every lookup of a number asks this, so it takes one pattern. The first region whose leading digits fit decides.
  const anyValid = matchers.reduceRight(
    (later, { leadingDigits, valid }) => {
      const lead = matchers.length > 1 && leadingDigits?.source.slice(1);
      return lead ? `(?=${lead})${valid}|(?!${lead})(?:${later})` : `${valid}|${later}`;
    },
    matchers[0]?.leadingDigits ? matchers[0].valid : '(?!)',
  );
  const valid = new RegExp(`^\\d{${codeDigits}}(?:${anyValid})`);
  return {
    isValid: (digits) => valid.test(digits),
    factsOf(digits) {
      const national = digits.slice(codeDigits);
      const index = matchers.findIndex(
        ({ leadingDigits, lineTypeOf }) =>
          matchers.length === 1 || (leadingDigits ? leadingDigits.test(national) : lineTypeOf(national)),
      );
      const region = regions[index];
      const lineType = matchers[Math.max(0, index)]?.lineTypeOf(national) ?? null;
      return { country: region?.length === 2 ? region : null, lineType, valid: lineType !== null };
    },
  };
}

function matcherFor(region: Region): Matcher {
  const plan = libraryPlan(region) as unknown as FullPlan;
  const anyType = new RegExp(`^(?:${plan.nationalNumberPattern()})$`);
  const types = LINE_TYPES.flatMap((name) => {
    const type = plan.type(name.toUpperCase());
    if (!type?.pattern()) return [];
    const [pattern, lengths] = [new RegExp(`^(?:${type.pattern()})$`), type.possibleLengths()];
    return {
      name,
      source: `${lengths ? `(?=(?:${lengths.map((length) => `\\d{${length}}`).join('|')})$)` : ''}(?:${type.pattern()})$`,
      matches: (national: string) => (lengths?.includes(national.length) ?? true) && pattern.test(national),
    };
  });
  const mobile = types.find(({ name }) => name === 'mobile');
  return {
    leadingDigits: plan.leadingDigits() ? new RegExp(`^(?:${plan.leadingDigits()})`) : undefined,
    valid: `(?=${anyType.source.slice(1)})(?:${types.map(({ source }) => source).join('|')})`,
    lineTypeOf: (national) => {
      const name = anyType.test(national) ? types.find(({ matches }) => matches(national))?.name : undefined;
      return name === 'fixed_line' && (mobile?.matches(national) ?? true)
        ? 'fixed_line_or_mobile'
        : (name ?? null);
    },
  };
}

import { parsePhoneNumberFromString as parse } from 'libphonenumber-js/max';
import { compilePlan, type PhoneFacts, type PlanChecks } from './compiled-plans.js';
import { type NumberingPlan, planOf } from './numbering-plans.js';

const BY_LIBRARY: PlanChecks = {
  isValid: (digits) => BY_LIBRARY.factsOf(digits).valid,
  factsOf(digits) {
    const parsed = parse(`+${digits}`);
    // The library drops what looks like a trunk prefix, and would then describe another number.
    const lineType = parsed?.number === `+${digits}` ? (parsed.getType()?.toLowerCase() ?? null) : null;
    return { country: parsed?.country ?? null, lineType, valid: lineType !== null };
  },
};

const checks = new Map<NumberingPlan, PlanChecks>();

/** Whether international digits are a valid number. */
export function isValid(digits: string): boolean {
  return checksFor(planOf(digits)).isValid(digits);
}

/** What the numbering plan says of a number in E.164 form, or of the first number of a range. */
export function phoneFacts(text: string): PhoneFacts {
  const hyphen = text.indexOf('-');
  const digits = text.slice(1, hyphen < 0 ? undefined : hyphen);
  return checksFor(planOf(digits)).factsOf(digits);
}

function checksFor(plan: NumberingPlan): PlanChecks {
  let known = checks.get(plan);
  if (!known) {
    known = compiledIfSound(plan) ?? BY_LIBRARY;
    checks.set(plan, known);
  }
  return known;
}

/** The fast path rests on methods that the library does not publish, so any release may drop or change them. */
function compiledIfSound(plan: NumberingPlan): PlanChecks | undefined {
  try {
    const compiled = compilePlan(plan);
    const { example } = plan;
    return !example || (compiled.isValid(example) && compiled.factsOf(example).valid) ? compiled : undefined;
  } catch {
    return undefined;
  }
}

const INVISIBLE = /[\p{Cf}\p{Default_Ignorable_Code_Point}]|(?!\s)\p{Cc}/gu;
const FULL_WIDTH_SHIFT = 0xfee0;

export function withoutInvisible(text: string): string {
  return text.replace(INVISIBLE, '');
}

/** Folds full-width forms, the digits of other scripts, and every kind of dash and space. Marks are dropped. */
export function toAscii(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return withoutInvisible(text)
    .replace(/\p{M}/gu, '')
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - FULL_WIDTH_SHIFT))
    .replace(/(?![0-9])\p{Nd}/gu, digitValue)
    .replace(/[\p{Pd}\u2212]/gu, '-')
    .replace(/^[^\S ]+/, '')
    .replace(/\s/g, ' ');
}

export function digitsOf(text: string): string {
  return text.replace(/\D/g, '');
}

const digitValues = new Map<string, string>();

/** Unicode lays out each script's digits in order, from zero. */
function digitValue(digit: string): string {
  let value = digitValues.get(digit);
  if (value === undefined) {
    const code = digit.codePointAt(0) ?? 0;
    let zero = code;
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
    value = String((code - zero) % 10);
    digitValues.set(digit, value);
  }
  return value;
}

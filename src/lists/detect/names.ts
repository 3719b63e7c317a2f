// What the name of a field hints at. The evidence of its values decides.
import type { TypeHint } from '../../identifier/identifier.js';

const QUALIFIER =
  '(?:(?:blocked|allowed|caller|calling|called|source|mobile|phone|ip(?:v[46])?|e ?mail|fraud|spam) ?)?';
const NOUN =
  '(?:(?:tele)?phone|number|msisdn|cli|ip(?:v[46])?|address(?:es)?|cidr|range|network|prefix(?:es)?|imei|e ?mail|url|identifier|id)s?';

const HINTS = {
  identifier: new RegExp(`^${QUALIFIER}${NOUN}(?: ?\\d)?$`),
  /** Its cells may read as identifiers, and are not the listed ones. */
  bystander: /time|date|seen|valid|report|contact|abuse| by$|^id$|link$|terms/,
  time: /time|date|duration/,
  first: /\b(?:start|first|low|lower|min|begin)\b|^(?:range|ip)?start(?:ip)?$/,
  last: /\b(?:end|last|high|upper|max|stop)\b|^(?:range|ip)?end(?:ip)?$/,
  /** These name a caller and a callee as often as the ends of a range. */
  from: /\bfrom\b|^(?:range|ip)from$|^fromip$/,
  to: /\bto\b|^(?:range|ip)to$|^toip$/,
  mask: /mask|\bcidr\b|\bprefix/,
  length: /^(?:bits|len|length)$/,
  callingCode: /\b(?:code|cc|prefix)$/,
  prefix: /prefi[xj]|\bcode\b/,
  allows: /^(?:is )?(?:white ?list(?:ed)?|allow(?: ?list)?(?:ed)?|exception|exempt|nomatch)$/,
  enables: /^(?:is )?(?:enabled|active)$/,
  disables: /^(?:is )?(?:disabled|inactive|deleted|removed|expired)$/,
  blocks: /^(?:is )?(?:block(?:ed)?|banned|black ?list(?:ed)?|block ?list(?:ed)?)$/,
  state: /^(?:status|state|action)$/,
};

type Hint = keyof typeof HINTS;

/** A field of JSON is named by its path, whose last key counts. */
function lastKeyOf(name: string): string {
  return name.slice(name.lastIndexOf('›') + 1);
}

function wordsOf(name: string): string {
  return lastKeyOf(name)
    .replace(/(?<=[a-z\d])(?=[A-Z])/g, ' ')
    .toLowerCase()
    .replace(/[\s_-]+/g, ' ')
    .trim();
}

export function hints(name: string, hint: Hint): boolean {
  return HINTS[hint].test(wordsOf(name));
}

/** Bare digits under such a name are no phone number. */
export function typeHintedBy(name: string, values: readonly string[]): TypeHint | undefined {
  if (/imei/i.test(lastKeyOf(name))) return 'imei';
  const isIp =
    /\bip(?:v4)?\b/.test(wordsOf(name)) && values.length > 0 && values.every((value) => /^\d+$/.test(value));
  return isIp ? 'ip' : undefined;
}

/** As `IMEI1` and `IMEI2` are. */
export function areSiblings(a: string, b: string): boolean {
  const stem = (name: string): string => wordsOf(name).replace(/ ?v?\d+/g, '');
  return stem(a) !== '' && stem(a) === stem(b);
}

export function shown(name: string): string {
  return name.replaceAll('›', '.');
}

export function isNamed(name: string, wanted: string): boolean {
  const plain = (text: string): string => text.trim().normalize().toLowerCase();
  return name !== '' && [shown(name), lastKeyOf(name)].map(plain).includes(plain(wanted));
}

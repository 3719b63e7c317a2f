import { basename } from 'node:path';
import { LEDGER } from '../listings/listing.js';
import { UserError } from '../runtime/errors.js';
import type { Config } from '../settings/config.js';
import { isUrl, type ListRule, listRule, type Rules } from '../settings/rules/schema.js';

/** One list, from `BLOCKLISTS`, `ALLOWLISTS` or the rules file. */
export interface ListSpec extends ListRule {
  /** What its listings carry. */
  readonly name: string;
  /** It may hold a secret anywhere after its host, so it is never shown. */
  readonly url: URL | undefined;
  /** The path, or the URL's origin. */
  readonly shownSource: string;
  readonly setting: 'BLOCKLISTS' | 'ALLOWLISTS' | 'RULES_FILE';
}

export function listSpecs(
  config: Pick<Config, 'BLOCKLISTS' | 'ALLOWLISTS' | 'DEFAULT_REGION'>,
  rules: Pick<Rules, 'lists'>,
): ListSpec[] {
  const specs: ListSpec[] = [];
  const add = (setting: ListSpec['setting'], rule: ListRule, name?: string): void => {
    if (isUrl(rule.source) && !URL.canParse(rule.source))
      throw new UserError(`${setting} has a URL that cannot be read`);
    const url = isUrl(rule.source) ? new URL(rule.source) : undefined;
    const region = 'region' in rule ? rule.region : config.DEFAULT_REGION;
    specs.push({
      ...rule,
      region,
      url,
      setting,
      shownSource: url?.origin ?? rule.source,
      name: name ?? nameFor(rule.source, url, specs),
    });
  };
  for (const source of config.BLOCKLISTS) add('BLOCKLISTS', listRule.parse({ source }));
  for (const source of config.ALLOWLISTS) add('ALLOWLISTS', listRule.parse({ source, action: 'allow' }));
  for (const [name, rule] of Object.entries(rules.lists)) add('RULES_FILE', rule, name);
  return specs;
}

/** None may pass for the ledger's. */
function nameFor(source: string, url: URL | undefined, earlier: readonly ListSpec[]): string {
  const name = url?.hostname ?? basename(source);
  const namesakes = url ? earlier.filter((spec) => spec.url?.hostname === name).length : 0;
  return namesakes > 0 ? `${name} (${namesakes + 1})` : name === LEDGER ? `./${LEDGER}` : name;
}

/** How messages call a list. */
export function titleOf({ url, setting, name, shownSource }: ListSpec): string {
  return url || setting === 'RULES_FILE' ? name : shownSource;
}

import { dirname, resolve } from 'node:path';
import { closest } from 'fastest-levenshtein';
import type { Document } from 'yaml';
import type { z } from 'zod';
import { messageOf, UserError } from '../../runtime/errors.js';
import { readTextFile } from '../../runtime/text.js';
import type { Config } from '../config.js';
import { isUrl, listRule, numberRules, policyRule, type Rules, rulesSchema } from './schema.js';

export const NO_RULES: Rules = rulesSchema.parse({});

const KEYS = [rulesSchema, listRule, policyRule, numberRules].flatMap(({ shape }) => Object.keys(shape));

type RulesSettings = Pick<Config, 'RULES_FILE' | 'variables'>;

interface Expectations {
  /** Of the keys that exist. Left out where no key is used, as offline. */
  readonly keyNames?: readonly string[];
  readonly mustHaveContent?: boolean;
}

type Mistake = { readonly path: readonly PropertyKey[]; readonly message: string };

/** Each mistake is named with its line, and none with its value, which may be a secret. */
export async function readRules(
  config: RulesSettings,
  { keyNames, mustHaveContent }: Expectations = {},
): Promise<Rules> {
  const { RULES_FILE: file, variables } = config;
  if (file === undefined) return NO_RULES;
  // Loaded only where there is a rules file, to keep a restart short.
  const yaml = await import('yaml');
  const lineCounter = new yaml.LineCounter();
  const document = yaml.parseDocument(textOf(file), { lineCounter, prettyErrors: false, merge: true });
  const mistakes = [...document.errors, ...document.warnings].map(({ pos, message }) => ({
    offset: pos[0],
    message: message.replace(/: .*/s, ''),
  }));
  const refuse = (): never => {
    throw new UserError(
      mistakes
        .map(({ offset, message }) => `${file}, line ${lineCounter.linePos(offset).line}: ${message}`)
        .join('\n'),
    );
  };
  if (mistakes.length > 0) refuse();
  if (document.contents === null && mustHaveContent)
    throw new UserError(`${file} is empty: for no rules, write lists: {}`);

  yaml.visit(document, {
    Scalar(key, node) {
      // As numbers, 000 and +882 would lose their start.
      if (typeof node.value === 'number' && /^[+0]\d+$/.test(node.source ?? '')) node.value = node.source;
      if (key === 'key' || typeof node.value !== 'string') return;
      node.value = node.value.replace(/\$\{(\w+)\}/g, (_, name: string) => {
        if (!variables(name))
          mistakes.push({ offset: node.range?.[0] ?? 0, message: `the variable ${name} is not set` });
        return variables(name) ?? '';
      });
    },
  });
  if (mistakes.length > 0) refuse();

  const parsed = rulesSchema.safeParse(withoutEmptyParts(toData(document, file)));
  const found = parsed.success
    ? mistakesInKeys(parsed.data, keyNames)
    : parsed.error.issues.flatMap(mistakesIn);
  for (const { path, message } of found)
    mistakes.push({
      offset: offsetOf(document, path, yaml),
      message: `${path.join('.') || 'the file'} ${message}`,
    });
  const rules = (mistakes.length === 0 && parsed.data) || refuse();
  for (const rule of Object.values(rules.lists))
    if (!isUrl(rule.source)) rule.source = resolve(dirname(file), rule.source);
  return rules;
}

function textOf(file: string): string {
  try {
    return readTextFile(file);
  } catch (error) {
    throw new UserError(`RULES_FILE cannot be read: ${messageOf(error)}`);
  }
}

function toData(document: Document, file: string): object {
  try {
    return document.toJS() ?? {};
  } catch (error) {
    throw new UserError(`${file} cannot be read: ${messageOf(error)}`);
  }
}

/** `lists:` with every list commented out is null. */
function withoutEmptyParts(data: unknown): unknown {
  if (typeof data !== 'object' || data === null || Array.isArray(data)) return data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, value ?? {}]));
}

function mistakesIn(issue: z.core.$ZodIssue): Mistake[] {
  const { path } = issue;
  if (issue.code === 'unrecognized_keys')
    return issue.keys.map((key) => ({
      path: [...path, key],
      message: KEYS.includes(key)
        ? 'does not belong here: see its indentation'
        : `is not a known key: did you mean ${closest(key, KEYS)}?`,
    }));
  const message = issue.code === 'invalid_key' ? (issue.issues[0]?.message ?? '') : issue.message;
  if (/received undefined/.test(message)) return [{ path, message: 'is missing' }];
  return [
    {
      path,
      message: /^[a-z]/.test(message) ? message : `is wrong: ${message.replace(/^Invalid \w+: /, '')}`,
    },
  ];
}

function mistakesInKeys({ policies }: Rules, keyNames: readonly string[] | undefined): Mistake[] {
  const owners = new Map<string, string>();
  return Object.entries(policies).flatMap(([policy, { keys }]) =>
    keys.flatMap((key, index) => {
      const [path, owner] = [['policies', policy, 'keys', index], owners.get(key) ?? policy];
      owners.set(key, owner);
      // One that does not look like a name may be the key itself.
      const shown = /^[a-z][a-z_.-]{0,15}\d?$/i.test(key) ? `, ${key},` : '';
      if (keyNames && !keyNames.includes(key))
        return {
          path,
          message: `names a key${shown} that does not exist: the names are ${keyNames.join(', ') || 'none, since API_KEYS is not set'}`,
        };
      return owner === policy
        ? []
        : { path, message: `names a key${shown} that the policy ${owner} has already` };
    }),
  );
}

/** Of the last key of the path that the file has. */
function offsetOf(
  document: Document,
  path: readonly PropertyKey[],
  { isMap, isSeq, isScalar, isNode }: typeof import('yaml'),
): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const place = pair?.key ?? node;
    if (isNode(place)) offset = place.range?.[0] ?? offset;
  }
  return offset;
}

// Reads `.env` as people write it. Node's own parser drops settings in silence.
import { isMissingFile, messageOf, UserError } from '../runtime/errors.js';
import { readTextFile } from '../runtime/text.js';
import { isSecret, SETTING_NAMES } from './config.js';

const FILE = '.env';
const ASSIGNMENT = /[^\S\n]*(?:export[^\S\n]+)?([\w.-]+)[^\S\n]*=/y;
const QUOTED = /[^\S\n]*(?:"([^"]*)"|'([^']*)'|`([^`]*)`)[^\S\n]*(?:#.*)?$/my;
const REST_OF_LINE = /[^\n]*/y;

interface EnvFile {
  readonly settings: Record<string, string>;
  readonly doubts: string[];
}

export function readEnvFile(): EnvFile {
  try {
    return parseEnvFile(readTextFile(FILE));
  } catch (error) {
    // A Python environment is often a folder of this name.
    if (isMissingFile(error) || /^EISDIR/.test(messageOf(error))) return { settings: {}, doubts: [] };
    throw new UserError(`${FILE} cannot be read: ${messageOf(error)}`);
  }
}

/** The file may serve other programs too, so only a line about one of our settings is an error. No message shows a value. */
export function parseEnvFile(text: string): EnvFile {
  const { settings, doubts }: EnvFile = { settings: {}, doubts: [] };
  let offset = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    const match = pattern.exec(text);
    offset += match?.[0].length ?? 0;
    return match;
  };

  for (; offset < text.length; offset++) {
    const line = `line ${text.slice(0, offset).split('\n').length}`;
    const name = take(ASSIGNMENT)?.[1];
    const quoted = name === undefined ? null : take(QUOTED);
    const rest = take(REST_OF_LINE)?.[0] ?? '';
    if (name === undefined) {
      if (/^\s*(?:[#;]|\/\/|$)/.test(rest)) continue;
      const meant = rest.match(/\w+/g)?.find((word) => SETTING_NAMES.includes(word));
      if (meant) throw new UserError(`${line} does not set ${meant}: write it as ${meant}=value`);
      doubts.push(`${FILE}, ${line}, is skipped: a setting is written NAME=value`);
      continue;
    }
    const isOurs = SETTING_NAMES.includes(name);
    if (isOurs && !quoted && /^\s*["'`“”‘’]/.test(rest))
      throw new UserError(`${line}: put plain quotes around the whole value of ${name}, or none`);
    if (quoted && swallowsSetting(quoted[0]))
      throw new UserError(`${line}: the quote of ${name} is not closed before the next setting`);
    if (isOurs && Object.hasOwn(settings, name))
      doubts.push(`${FILE}, ${line}, sets ${name} again, and wins`);
    settings[name] = quoted
      ? (quoted[1]?.replaceAll('\\n', '\n') ?? quoted[2] ?? quoted[3] ?? '')
      : rest.replace(isSecret(name) || !isOurs ? /\s#.*/ : /#.*/, '').trim();
  }
  return { settings, doubts };
}

function swallowsSetting(quoted: string): boolean {
  return [...quoted.matchAll(/\n\s*(\w+)\s*=/g)].some(([, name = '']) => SETTING_NAMES.includes(name));
}

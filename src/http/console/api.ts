import { button, byId, element } from './dom.js';

const TIMEOUT = 15_000;
const KEY_ITEM = 'fraud-lookup-key';

export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

/** Paths are relative to this script, so that the console also works under a prefix. */
export async function call<T>(
  path: string,
  body?: object,
  method: string = body ? 'POST' : 'GET',
): Promise<T> {
  const key = sessionStorage.getItem(KEY_ITEM);
  const response = await fetch(new URL(`../${path}`, import.meta.url), {
    method,
    headers: key ? { 'X-Api-Key': key } : {},
    signal: AbortSignal.timeout(TIMEOUT),
    ...(body && { body: JSON.stringify(body) }),
  }).catch(() => {
    throw new Error('the service does not answer');
  });
  // A key that is good enough to look up with may still be no admin's.
  const isForAdmins = /^v1\/(decision|overrides)/.test(path);
  if (response.status === 401 && !isForAdmins) askForKey(key ? 'That key was refused.' : undefined);
  if (response.status === 401) throw new Refusal('a key is needed', 401);
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer.error.message, response.status);
  return answer;
}

function askForKey(hint?: string): void {
  if (hint) byId('key-hint').textContent = hint;
  if (!byId('key-form').hidden) return;
  byId('key-form').hidden = false;
  byId('key').focus();
}

export function useKey(key: string): void {
  sessionStorage.setItem(KEY_ITEM, key);
  byId('key-form').hidden = true;
}

export function failure(what: string, error: unknown): HTMLElement[] {
  const needsKey = error instanceof Refusal && [401, 403].includes(error.status);
  const text = `${what}: ${error instanceof Error ? error.message : error}. `;
  return [element('p', 'notice', text, needsKey && button('Use another key', () => askForKey()))];
}

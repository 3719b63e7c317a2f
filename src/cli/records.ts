// The commands for history and overrides.
import type { KeptDecision, Override } from '../api/records.js';
import { createClient } from '../library/client.js';
import type { DecisionFilters, NewOverride, RecordsClient } from '../library/records-client.js';
import type { Settings } from '../settings/config.js';
import type { BackendOptions } from './backend.js';
import { targetOf, withAdvice } from './online.js';
import { printable } from './terminal.js';

const TIMEOUT = 15_000;
const DECISION_ID = /^[\da-z]{9}-[\da-f]{16}-[\da-z]+$/;
const NO_NOTE = 'made from the command line, with no note';

type Options = BackendOptions & { readonly json?: boolean };

function clientFor(options: Options, settings: Settings): RecordsClient {
  return createClient({ ...targetOf(options, settings), timeout: TIMEOUT });
}

function show({ json }: Options, answer: object, lines: readonly string[]): void {
  console.log(json ? JSON.stringify(answer, null, 2) : lines.map(printable).join('\n'));
}

export async function override(
  action: NewOverride['action'],
  id: string,
  options: Options & Partial<NewOverride>,
  settings: Settings,
): Promise<void> {
  const { note = NO_NOTE, region, type, fraudType } = options;
  const made = await clientFor(options, settings)
    .createOverride({ id, action, note, region, type, fraudType, for: options.for })
    .catch(withAdvice);
  show(options, made, [lineFor(made)]);
}

export async function overrides(
  options: Options & { readonly end?: string; readonly all?: boolean },
  settings: Settings,
): Promise<void> {
  const client = clientFor(options, settings);
  if (options.end !== undefined) {
    const ended = await client.endOverride(options.end).catch(withAdvice);
    return show(options, ended, [lineFor(ended)]);
  }
  const all: Override[] = [];
  for (let cursor: string | null | undefined; cursor !== null; ) {
    const page = await client.overrides({ all: options.all, cursor, limit: 1000 }).catch(withAdvice);
    all.push(...page.overrides);
    cursor = page.next;
  }
  show(options, { overrides: all, next: null }, all.length > 0 ? all.map(lineFor) : ['There are none.']);
}

/** `id` is a party, a decision's id or a `ref`. */
export async function history(
  id: string | undefined,
  options: Options & DecisionFilters,
  settings: Settings,
): Promise<void> {
  const client = clientFor(options, settings);
  const { region, ref, policy, since, until, limit, cursor } = options;
  const filters = { region, ref, policy, since, until, limit, cursor };
  const isDecision = id !== undefined && DECISION_ID.test(id);
  let page = await (isDecision
    ? client.decision(id).then((one) => ({ decisions: [one], next: null }))
    : client.decisions({ ...filters, id })
  ).catch(withAdvice);
  if (page.decisions.length === 0 && id && !ref)
    page = await client.decisions({ ...filters, ref: id }).catch(withAdvice);
  const lines = page.decisions.length > 0 ? page.decisions.flatMap(linesFor) : ['No such block is kept.'];
  show(options, page, page.next ? [...lines, `There are more: add --cursor ${page.next}`] : lines);
}

function lineFor({ overrideId, action, id, expiresAt, createdBy, endedBy, endedAt, note }: Override): string {
  const life = endedAt ? `ended by ${endedBy} at ${endedAt}` : expiresAt ? `until ${expiresAt}` : 'for good';
  return `${overrideId}  ${action} ${id}, ${life}, by ${createdBy}: ${note}`;
}

function linesFor({ time, decision, reason, policy, key, ref, decisionId, parties }: KeptDecision): string[] {
  const head = `${time}  ${decision === 'block' ? 'blocked' : 'would be blocked'}: ${reason}, policy ${policy}, key ${key}${ref ? `, ref ${ref}` : ''}  ${decisionId}`;
  const partyLines = parties.map(({ role, input, blocks, reason, lookup }) => {
    const match = reason === 'listed' ? lookup?.matches[0] : undefined;
    return `    ${role ?? 'id'} ${lookup?.id ?? input}${blocks ? `  ${reason}` : ''}${match ? `: ${match.id}, ${match.fraudType}, in ${match.list}` : ''}`;
  });
  return [head, ...partyLines];
}

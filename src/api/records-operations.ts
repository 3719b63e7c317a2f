import { json, type Operation, type Parameter, type Payload, queryOf, TEXT } from './operation.js';
import {
  countFilters,
  countsAnswer,
  decisionFilters,
  decisionsAnswer,
  keptDecision,
  overrideAnswer,
  overrideFilters,
  overrideRequest,
  overridesAnswer,
} from './records.js';

export const RECORDS_SCHEMAS = {
  KeptDecision: keptDecision,
  Decisions: decisionsAnswer,
  DecisionCounts: countsAnswer,
  NewOverride: overrideRequest,
  Override: overrideAnswer,
  Overrides: overridesAnswer,
};

/** `refusals` are those of every route that takes a key and parameters. */
export function recordsOperations(
  refusals: Readonly<Record<string, Payload>>,
): Record<string, Record<string, Operation>> {
  const operation = (
    operationId: string,
    summary: string,
    parameters: Parameter[],
    responses: Record<string, Payload>,
  ): Operation => ({
    operationId,
    summary: `${summary}. It needs a key of ADMIN_KEYS`,
    parameters,
    responses: {
      ...responses,
      ...refusals,
      404: json('There is none such, or ADMIN_KEYS is not set.', 'Error'),
      503: json('The database is down or slow.', 'Error'),
    },
  });
  const inPath = (name: string): Parameter[] => [
    { name, in: 'path', required: true, description: 'As it was given.', schema: TEXT },
  ];
  return {
    '/v1/decisions': {
      get: operation('decisions', 'Search the blocks and would-be blocks', queryOf(decisionFilters), {
        200: json('A page of them.', 'Decisions'),
      }),
    },
    '/v1/decisions/{decisionId}': {
      get: operation('decision', 'One decision, as it was made', inPath('decisionId'), {
        200: json('The decision.', 'KeptDecision'),
      }),
    },
    '/v1/decision-counts': {
      get: operation(
        'decisionCounts',
        'Blocks by hour and policy, by default of the last week',
        queryOf(countFilters),
        { 200: json('The counts.', 'DecisionCounts') },
      ),
    },
    '/v1/overrides': {
      get: operation('overrides', 'The overrides in force', queryOf(overrideFilters), {
        200: json('A page of them.', 'Overrides'),
      }),
      post: {
        ...operation('createOverride', 'Allow or block an identifier or a range', [], {
          201: json('It is durable, and acts on this replica.', 'Override'),
          409: json('Too many are in force, or a fleet has no shared database.', 'Error'),
          413: json('The body is too large.', 'Error'),
        }),
        requestBody: { ...json('What to allow or block, and why.', 'NewOverride'), required: true },
      },
    },
    '/v1/overrides/{overrideId}': {
      delete: operation('endOverride', 'End an override, whose record stays', inPath('overrideId'), {
        200: json('The override.', 'Override'),
      }),
    },
  };
}

// The parts that an OpenAPI document is made of.
import { z } from 'zod';

export type Schema = z.core.JSONSchema.JSONSchema;

export interface Parameter {
  readonly name: string;
  readonly in: 'query' | 'path' | 'header';
  readonly required?: true;
  readonly description: string | undefined;
  readonly schema: Schema;
}

export interface Payload {
  readonly description: string;
  readonly content?: Readonly<Record<string, { readonly schema: Schema }>>;
}

export interface Operation {
  readonly operationId: string;
  readonly summary: string;
  readonly parameters?: readonly Parameter[];
  readonly requestBody?: Payload & { readonly required: true };
  readonly responses: Readonly<Record<string, Payload>>;
  readonly security?: readonly never[];
}

export const TEXT: Schema = { type: 'string' };

/** As a caller writes it. An answer's schema is the same either way, and stays open to new fields. */
export function schemaOf(type: z.ZodType): Schema {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io: 'input' });
  return schema;
}

export function queryOf(type: z.ZodObject): Parameter[] {
  return Object.entries(schemaOf(type).properties ?? {}).map(([name, property]) => {
    const { description, ...schema } = property as Schema;
    // In a query everything is text, so the first of several forms is the one to show.
    return { name, in: 'query', description, schema: (schema.anyOf?.[0] as Schema | undefined) ?? schema };
  });
}

export function json(description: string, name: string): Payload {
  return {
    description,
    content: { 'application/json': { schema: { $ref: `#/components/schemas/${name}` } } },
  };
}

export function plain(description: string, schema = TEXT): Payload {
  return { description, content: { 'text/plain': { schema } } };
}

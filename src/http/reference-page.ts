import { html } from 'hono/html';
import type { OpenApi } from '../api/openapi.js';
import type { Operation, Schema } from '../api/operation.js';
import { exampleRequest } from './example-requests.js';

type Html = ReturnType<typeof html>;

/** The OpenAPI document as one page, with no script. `base` is where the visitor reaches the routes. */
export function referencePage({ info, paths, components }: OpenApi, base: string, consoleUrl: string): Html {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      title: `${method.toUpperCase()} ${path}`,
      example: exampleRequest(base, method, path, operation),
    })),
  );
  const index = routes.map(
    ({ operationId, title, summary }) =>
      html`<tr><td><a href="#${operationId}"><code>${title}</code></a></td><td>${summary}</td></tr>`,
  );
  const schemas = Object.entries(components.schemas).map(
    ([name, schema]) =>
      html`<section class="card" id="${name}"><h2>${name}</h2><table>${fieldRows(schema, '')}</table></section>`,
  );
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${info.title} API</title>
        <link rel="icon" href="console/icon.svg">
        <link rel="stylesheet" href="console/style.css">
      </head>
      <body>
        <header><h1>${info.title} API</h1><a href="${consoleUrl}">Console</a></header>
        <main>
          <p class="card">${info.description} The examples take it from <code>API_KEY</code> in your shell, and an id from <code>DECISION_ID</code> or <code>OVERRIDE_ID</code>. This page shows <a href="openapi.json">openapi.json</a>.</p>
          <section class="card" id="index"><h2>Routes</h2><table>${index}</table></section>
          ${routes.map(routeView)}${schemas}
        </main>
      </body>
    </html>`;
}

function routeView(route: Operation & { title: string; example: string }): Html {
  const { operationId, title, summary, example, parameters = [], requestBody, responses } = route;
  const payloads = Object.entries({ ...responses, ...(requestBody && { body: requestBody }) }).map(
    ([status, { content, description }]) => {
      const name = content?.['application/json']?.schema.$ref?.split('/').at(-1);
      return row(status, name ? html`<a href="#${name}">${name}</a>` : content ? 'text' : '', description);
    },
  );
  const inputs = parameters.map(({ name, in: place, schema, description }) =>
    row(name, `${typeOf(schema)}, in the ${place}`, description),
  );
  return html`<section class="card" id="${operationId}">
    <h2><code>${title}</code></h2>
    <p>${summary}.</p>
    <pre class="command"><code>${example}</code></pre>
    <h3>Takes</h3>
    <table>${inputs}${requestBody ? payloads.pop() : inputs.length === 0 && row('nothing', '', '')}</table>
    <h3>Answers</h3>
    <table>${payloads}</table>
  </section>`;
}

function row(name: string, type: string | Html, description = ''): Html {
  return html`<tr><td><code>${name}</code></td><td>${type}</td><td>${description}</td></tr>`;
}

function fieldRows(schema: Schema, path: string): Html[] {
  if (schema.items) return fieldRows(schema.items as Schema, `${path}[]`);
  return Object.entries((schema.properties ?? {}) as Record<string, Schema>).flatMap(([name, field]) => {
    const fullName = path ? `${path}.${name}` : name;
    const optional = schema.required?.includes(name) ? '' : ', optional';
    return [row(fullName, typeOf(field) + optional, field.description), ...fieldRows(field, fullName)];
  });
}

function typeOf(schema: Schema): string {
  const choices = schema.enum ??
    schema.anyOf?.map((each) => typeOf(each as Schema)) ?? [
      schema.const ?? schema.format ?? schema.type ?? 'any',
    ];
  return [...new Set(choices.flat())].join(' | ');
}

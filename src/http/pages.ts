import { readFile } from 'node:fs/promises';
import type { Context, Hono } from 'hono';
import { type OpenApi, openApiDocument } from '../api/openapi.js';
import { isMissingFile } from '../runtime/errors.js';
import { packageVersion } from '../runtime/version.js';
import { referencePage } from './reference-page.js';

/** The same folder from `src` and from `dist`. */
const CONSOLE = new URL('../../dist/http/console/', import.meta.url);

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  html: 'text/html; charset=utf-8',
  css: 'text/css; charset=utf-8',
  js: 'text/javascript; charset=utf-8',
  svg: 'image/svg+xml',
};

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-cache',
};

/** The console and the API's description. They hold no data, so they need no key. */
export function addPages(app: Hono): void {
  let document: OpenApi | undefined;
  const openApi = (): OpenApi => {
    document ??= openApiDocument(packageVersion());
    return document;
  };
  app.get('/', (c) => consoleFile(c, 'index.html'));
  app.get('/console/:name', (c) => consoleFile(c, c.req.param('name')));
  app.get('/openapi.json', (c) => c.json(openApi()));
  app.get('/docs', (c) => {
    const mount = mountOf(c.req.path.slice(0, -'/docs'.length));
    const url = new URL('.', c.req.url);
    if (c.req.header('x-forwarded-proto') === 'https') url.protocol = 'https';
    return c.html(
      referencePage(openApi(), url.href.slice(0, -1), mount ? `../${mount}` : './'),
      200,
      HEADERS,
    );
  });
}

/** Mounted at `/fraud`, the console has no closing slash, so its relative links must name that last part. */
function mountOf(path: string): string {
  return encodeURIComponent(path.slice(path.lastIndexOf('/') + 1));
}

async function consoleFile(c: Context, name: string): Promise<Response> {
  const type = CONTENT_TYPES[/^[a-z-]+\.(html|css|js|svg)$/.exec(name)?.[1] ?? ''];
  if (!type) return c.notFound();
  try {
    const text = await readFile(new URL(name, CONSOLE), 'utf8');
    const mount = name === 'index.html' && mountOf(c.req.path);
    return c.body(mount ? text.replace(/(href|src)="(?!#)/g, `$1="${mount}/`) : text, 200, {
      ...HEADERS,
      'Content-Type': type,
    });
  } catch (error) {
    if (isMissingFile(error)) return c.notFound();
    throw error;
  }
}

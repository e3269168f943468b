import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { EXAMPLE_TABS } from '../../graphql/examples.js';
import type { HttpResponse, RequestHead } from './exchange.js';

const HTML = 'text/html; charset=utf-8';

const FILES = {
  'index.html': {
    'content-type': HTML,
    // The drag-and-drop library adds a style element of its own.
    'content-security-policy':
      "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'",
  },
  'graphiql.html': {
    'content-type': HTML,
    'content-security-policy': "frame-ancestors 'none'",
    vary: 'accept, accept-encoding',
  },
  'main.js': { 'content-type': 'text/javascript; charset=utf-8' },
  'style.css': { 'content-type': 'text/css; charset=utf-8' },
  'icon.svg': { 'content-type': 'image/svg+xml' },
};

type FileName = keyof typeof FILES;

export function pageFileAt(path: string): FileName | undefined {
  if (path === '/' || /^\/boards\/[^/]+\/?$/.test(path)) return 'index.html';
  return (['main.js', 'style.css', 'icon.svg'] as const).find((name) => path === `/assets/${name}`);
}

/** The board page and GraphiQL, neither of which loads anything from elsewhere. Each file is read when first asked for. */
export class Pages {
  readonly #files = new Map<FileName, Promise<{ zipped: Buffer; etag: string }>>();

  constructor(private readonly basePath: string) {}

  async send(name: FileName, { headers }: RequestHead, response: HttpResponse): Promise<void> {
    const file = this.#files.get(name) ?? load(name, this.basePath);
    this.#files.set(name, file);
    const { zipped, etag } = await file;
    const common = {
      etag,
      vary: 'accept-encoding',
      'cache-control': 'no-cache',
      'x-content-type-options': 'nosniff',
      ...FILES[name],
    };
    if (headers['if-none-match'] === etag) response.send(304, common);
    else if (response.mayCompress && headers['accept-encoding']?.includes('gzip'))
      response.send(200, { ...common, 'content-encoding': 'gzip' }, zipped);
    else response.send(200, common, await promisify(gunzip)(zipped));
  }
}

async function load(name: FileName, basePath: string): Promise<{ zipped: Buffer; etag: string }> {
  const zipped = await promisify(gzip)(await contentOf(name, basePath));
  return { zipped, etag: `W/"${createHash('sha256').update(zipped).digest('base64url')}"` };
}

async function contentOf(name: FileName, basePath: string): Promise<string> {
  if (name === 'graphiql.html') return graphiql(basePath);
  const { PAGE_FILES } = await import('../generated/page-files.js');
  const text = PAGE_FILES[name];
  return name === 'index.html' ? text.replaceAll('"/assets/', `"${basePath}/assets/`) : text;
}

async function graphiql(basePath: string): Promise<string> {
  const { renderGraphiQL } = await import('@graphql-yoga/render-graphiql');
  const page = renderGraphiQL({
    title: 'Inorder',
    endpoint: `${basePath}/graphql`,
    // Unlike a socket, this carries the Authorization from the headers editor.
    subscriptionsProtocol: 'SSE',
    defaultTabs: EXAMPLE_TABS.map((query) => ({ query })),
  });
  // GraphiQL leaves its first tabs with a stale offset, which makes one jump away when it is pressed.
  return page.replace('</head>', '<style>.graphiql-tab { transform: none !important }</style></head>');
}

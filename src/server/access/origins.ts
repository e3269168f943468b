import type { IncomingHttpHeaders } from 'node:http';
import { InorderError } from '../../changes/errors.js';
import type { HttpResponse, RequestHead } from '../http/exchange.js';
import { isJson } from '../http/json-body.js';
import { hasKey, isLoopback, type Mounting, nameOf, type Settings } from '../settings.js';

/** The only types that a browser sends to another site without asking first. */
const FORM_TYPES = /x-www-form-urlencoded|multipart\/form-data|text\/plain/i;

/** Keeps a page on another site from driving the server through its visitor's browser. */
export class Origins {
  readonly #isOpen: boolean;
  /** A host's sign-in may rest on what a browser sends unasked, as a token never does. */
  readonly #usesCookies: boolean;
  readonly #setting: string;

  constructor(
    private readonly settings: Settings,
    host?: Mounting,
  ) {
    this.#isOpen = !host && !hasKey(settings);
    this.#usesCookies = host?.authenticate !== undefined;
    this.#setting = nameOf(settings, 'origins');
  }

  refusalOf(request: RequestHead): InorderError | undefined {
    const { host = '', origin } = request.headers;
    // A foreign name that has been pointed at loopback would otherwise count as the server's own origin.
    if (this.#isOpen && this.settings.auth !== 'none' && !isLoopback(host.replace(/:\d+$/, ''))) {
      return forbidden('Without a signing key, the Host must be a loopback address or localhost.');
    }
    if (origin === undefined) {
      const isForged = this.#usesCookies
        ? actsUnasked(request) && mayBeForeign(request.headers)
        : this.#isOpen && isPostedByPage(request);
      return isForged ? forbidden('A form or a page on another site may not write here.') : undefined;
    }
    if (this.#isNamed(origin) || this.#isOwn(origin, request)) return undefined;
    if (this.settings.origins?.includes('*')) {
      if (!this.#usesCookies || !(request.headers.cookie || actsUnasked(request))) return undefined;
      return forbidden(
        `The Origin ${JSON.stringify(origin)} must be listed in origins by name to send cookies, open a socket, or POST without JSON.`,
      );
    }
    return forbidden(
      `The Origin ${JSON.stringify(origin)} does not match the Host ${JSON.stringify(host)}. ` +
        'If it is this server behind a proxy, pass the Host on with its port (nginx: proxy_set_header Host $http_host;). ' +
        `If it is another site, list it in ${this.#setting}.`,
    );
  }

  /** Sets the headers for a request that has passed the check. */
  allow({ headers, method }: RequestHead, response: HttpResponse): void {
    // A shared cache knows to leave an answer to a token alone, but not an answer to a cookie.
    if (this.#usesCookies) response.setHeader('cache-control', 'private, no-cache');
    if (headers.origin === undefined) return;
    response.appendHeader('vary', 'origin');
    response.setHeader('access-control-allow-origin', headers.origin);
    response.setHeader('access-control-expose-headers', 'etag, link, location, retry-after, content-disposition');
    if (this.#usesCookies) {
      // The host's own CORS middleware may have been more generous.
      if (this.#isNamed(headers.origin)) response.setHeader('access-control-allow-credentials', 'true');
      else response.removeHeader('access-control-allow-credentials');
    }
    if (method !== 'OPTIONS') return;
    response.setHeader('access-control-allow-methods', 'GET, POST, PUT, PATCH, DELETE');
    response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '');
    response.setHeader('access-control-max-age', '600');
  }

  #isNamed(origin: string): boolean {
    return origin !== '*' && this.settings.origins?.includes(origin) === true;
  }

  #isOwn(origin: string, { headers, urlHost }: RequestHead): boolean {
    // The browser's own word, which no script can set, holds even where a proxy has rewritten the Host.
    if (headers['sec-fetch-site'] === 'same-origin') return true;
    const url = URL.parse(origin);
    if (!url || (this.#usesCookies && isCrossOrigin(headers))) return false;
    if (isAt(url, headers.host ?? '')) return true;
    if (isLoopback(url.hostname)) return this.#isOpen && !this.settings.origins;
    // Behind a proxy, some frameworks put the public name in the URL. Others put localhost there, which proves nothing.
    return url.host === urlHost;
  }
}

/** What can write, and yet is sent by a browser, with its credentials, without a preflight. */
function actsUnasked({ method, headers }: RequestHead): boolean {
  return headers.upgrade?.toLowerCase() === 'websocket' || (method === 'POST' && !isJson(headers));
}

/** For a request whose Origin is missing: older browsers send none with a form, and a proxy may drop it. */
function mayBeForeign(headers: IncomingHttpHeaders): boolean {
  return isCrossOrigin(headers) || FORM_TYPES.test(headers['content-type'] ?? '');
}

/** An import takes a body of any type, so a form must be told from curl, which sends the same type but wants no page. */
function isPostedByPage({ method, headers }: RequestHead): boolean {
  return (
    method === 'POST' &&
    !isJson(headers) &&
    (isCrossOrigin(headers) || /text\/html,\s*application\/xhtml/.test(headers.accept ?? ''))
  );
}

function isCrossOrigin({ 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  return site === 'cross-site' || site === 'same-site';
}

/** A proxy may spell out the default port, which an Origin never does. */
function isAt(origin: URL, host: string): boolean {
  return host === origin.host || host === `${origin.host}:${origin.protocol === 'https:' ? 443 : 80}`;
}

function forbidden(message: string): InorderError {
  return new InorderError('FORBIDDEN', message);
}

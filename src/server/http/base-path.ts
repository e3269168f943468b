import type { RequestHead } from './exchange.js';

/** A request's address, as if there were no base path. */
export interface Target {
  path: string;
  query: string;
}

const OWN_PATH = /^\/($|(graphql|api|assets|boards|healthz|readyz|metrics)(\/|$))/;

/**
 * Something in front may have taken the base path off already. What follows tells the two cases apart when the
 * base path is also the start of a route: under `/api`, `/api/graphql` still has it, and `/api/items/1` does not.
 */
export function targetOf(request: RequestHead, basePath: string): Target {
  // Not through URL, which would resolve a ref such as "..".
  const [whole = '', ...query] = (request.url ?? '').split('?');
  return { path: pathUnder(request, basePath) ?? whole, query: query.join('?') };
}

/** The rest of the path, if it is one of Inorder's with the base path still in front. */
export function pathUnder({ url = '' }: RequestHead, basePath: string): string | undefined {
  const [whole = ''] = url.split('?', 1);
  const rest = whole.slice(basePath.length) || '/';
  return whole.startsWith(basePath) && OWN_PATH.test(rest) ? rest : undefined;
}

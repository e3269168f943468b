import type { Plugin } from 'graphql-yoga';
import type { PrismaClient } from '../generated/prisma/client.js';
import { loadPages } from './pages.js';
import { isForeign, signIn, signOut } from './sign-in.js';

/** Answers all that is not GraphQL: the page, and signing in and out. */
export async function routes(prisma: PrismaClient): Promise<Plugin> {
  const pageAt = await loadPages();

  async function answer(request: Request, { host, pathname }: URL): Promise<Response | undefined> {
    if (isForeign(request.headers.get('origin'), host))
      return new Response('Other origins are not served.', { status: 403 });
    if (request.method === 'POST' && pathname === '/sign-in') return signIn(prisma, request);
    if (request.method === 'POST' && pathname === '/sign-out') return signOut(prisma, request);
    return pageAt(pathname);
  }

  return {
    async onRequest({ request, url, endResponse }) {
      const response = await answer(request, url).catch(fail);
      if (response) endResponse(response);
    },
  };
}

function fail(error: unknown): Response {
  console.error(error);
  return new Response('Something went wrong.', { status: 500 });
}

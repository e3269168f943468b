// A cookie session. It asks only for a name: put your own check of who somebody is in `signIn`.
import { randomBytes } from 'node:crypto';
import { GraphQLError } from 'graphql';
import type { PrismaClient } from '../generated/prisma/client.js';
import type { Context } from './context.js';

const COOKIE_OPTIONS = 'Path=/; HttpOnly; SameSite=Lax';

type Header = string | null | undefined;

/** A browser may send the cookie along with another origin's request or socket, so those are refused. */
export function isForeign(origin: Header, host: Header): boolean {
  if (!origin) return false;
  return !URL.canParse(origin) || new URL(origin).host !== host;
}

function tokenIn(cookie: Header): string {
  return cookie?.match(/(?:^|; )session=(\w+)/)?.[1] ?? '';
}

export async function contextFor(prisma: PrismaClient, cookie: Header): Promise<Context> {
  const user = await prisma.user.findFirst({ where: { sessions: { some: { token: tokenIn(cookie) } } } });
  if (!user) throw new GraphQLError('Sign in first.', { extensions: { code: 'UNAUTHENTICATED' } });
  return { prisma, user };
}

export async function signIn(prisma: PrismaClient, request: Request): Promise<Response> {
  const name = new URLSearchParams(await request.text()).get('name')?.trim() ?? '';
  if (!/^[^\0]{1,50}$/.test(name)) return new Response('A name needs 1 to 50 characters of text.', { status: 400 });
  const token = randomBytes(32).toString('hex');
  const user = await prisma.user.upsert({ where: { name }, create: { name }, update: { name } });
  await prisma.session.create({ data: { token, userId: user.id } });
  return new Response(null, { status: 204, headers: { 'set-cookie': `session=${token}; ${COOKIE_OPTIONS}` } });
}

export async function signOut(prisma: PrismaClient, request: Request): Promise<Response> {
  await prisma.session.deleteMany({ where: { token: tokenIn(request.headers.get('cookie')) } });
  return new Response(null, { status: 204, headers: { 'set-cookie': `session=; Max-Age=0; ${COOKIE_OPTIONS}` } });
}

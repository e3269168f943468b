import type { PrismaClient, User } from '../generated/prisma/client.js';

export interface Context {
  prisma: PrismaClient;
  /** Who is signed in. */
  user: User;
}

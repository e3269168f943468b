import { GraphQLError } from 'graphql';
import { Prisma } from '../generated/prisma/client.js';

const PRISMA_NO_SUCH_ROW = 'P2025';
const PRISMA_BROKEN_REFERENCE = 'P2003';
const POSTGRES_RAISED_BY_TRIGGER = 'P0001';

function refusal(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
}

export function checkedTitle(typed: string): string {
  const title = typed.trim();
  if (!/^[^\0]{1,200}$/.test(title)) throw refusal('A title needs 1 to 200 characters of text.');
  return title;
}

/** Turns what the database refused into a sentence for the user. Any other error stays as it is, and Yoga hides it. */
export function explain(error: unknown): never {
  if (!(error instanceof Prisma.PrismaClientKnownRequestError)) throw error;
  if (error.code === PRISMA_NO_SUCH_ROW) throw refusal('That task does not exist.');
  if (error.code === PRISMA_BROKEN_REFERENCE) throw refusal('That task or person does not exist.');
  const driverError = error.meta?.driverAdapterError;
  if (driverError instanceof Error && isRaisedByTrigger(driverError.cause)) throw refusal(driverError.message);
  throw error;
}

function isRaisedByTrigger(cause: unknown): boolean {
  return cause instanceof Object && 'code' in cause && cause.code === POSTGRES_RAISED_BY_TRIGGER;
}

import { GraphQLError } from 'graphql';
import { afterCommit, InorderError } from '../changes/errors.js';
import type { BoardService } from '../service/board-service.js';

const MAX_MESSAGE = 600;

export function toGraphQLError(
  { message, code, version, committedVersion }: InorderError,
  at?: GraphQLError,
): GraphQLError {
  const extensions = {
    code,
    ...(version !== undefined && { version }),
    ...(committedVersion !== undefined && { committedVersion }),
  };
  return new GraphQLError(message, { extensions, source: at?.source, positions: at?.positions, path: at?.path });
}

/** Gives an error from execution its code, and masks it if it is not the caller's to see. */
export function presentError(service: BoardService, error: GraphQLError, committedVersion?: number): GraphQLError {
  const cause = error.originalError;
  const told =
    cause && !(cause instanceof GraphQLError)
      ? service.publicError(cause)
      : new InorderError('BAD_USER_INPUT', asBadInput(error).message);
  return toGraphQLError(afterCommit(told, committedVersion), error);
}

/** True if the request itself caused the error, and false for a fault of the server or its database. */
export function isCallersError({ originalError: cause }: GraphQLError): boolean {
  if (cause instanceof InorderError) return cause.code !== 'UNAVAILABLE' && cause.code !== 'INTERNAL_SERVER_ERROR';
  return !cause || cause instanceof GraphQLError;
}

/** For GraphQL's own complaints. They quote a whole value, and name the cause at the end. */
export function asBadInput({ message, source, positions, path }: GraphQLError): GraphQLError {
  const short =
    message.length > MAX_MESSAGE
      ? `${message.slice(0, MAX_MESSAGE / 2)} … ${message.slice(-MAX_MESSAGE / 2)}`
      : message;
  return new GraphQLError(short, { extensions: { code: 'BAD_USER_INPUT' }, source, positions, path });
}

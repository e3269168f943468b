import { GraphQLError } from 'graphql';
import type { BoardService } from '../boards/board-service.js';
import type { InorderError } from '../changes/errors.js';

const MAX_MESSAGE = 600;

export function toGraphQLError({ message, code, version }: InorderError, at?: GraphQLError): GraphQLError {
  const extensions = version === undefined ? { code } : { code, version };
  return new GraphQLError(message, { extensions, source: at?.source, positions: at?.positions, path: at?.path });
}

/** Gives an error from execution its code, and masks it if it is not the caller's to see. */
export function presentError(service: BoardService, error: GraphQLError): GraphQLError {
  const cause = error.originalError;
  if (cause && !(cause instanceof GraphQLError)) return toGraphQLError(service.publicError(cause), error);
  return asBadInput(error);
}

/** For GraphQL's own complaints. They quote a whole value, and name the cause at the end. */
export function asBadInput({ message, source, positions, path }: GraphQLError): GraphQLError {
  const short =
    message.length > MAX_MESSAGE
      ? `${message.slice(0, MAX_MESSAGE / 2)} … ${message.slice(-MAX_MESSAGE / 2)}`
      : message;
  return new GraphQLError(short, { extensions: { code: 'BAD_USER_INPUT' }, source, positions, path });
}

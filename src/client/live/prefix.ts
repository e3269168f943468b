// The names that `withInorder` gives to Inorder's types and root fields in a host's schema.
import type { BoardEvent } from '../../changes/events.js';

export interface Prefixed {
  /** For a schema made by `withInorder`: its prefix, which is 'Inorder' unless the host chose another. */
  prefix?: string | undefined;
}

export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export function typeName({ prefix = '' }: Prefixed, name: string): string {
  return prefix + name;
}

/** A root field under an alias, so that the answer looks the same under any prefix. */
export function rootField({ prefix }: Prefixed, name: string, alias = name): string {
  const field = prefix ? prefix.charAt(0).toLowerCase() + prefix.slice(1) + capitalised(name) : name;
  return field === alias ? field : `${alias}: ${field}`;
}

/** The event with its changes under their plain type names. */
export function withoutPrefix({ prefix }: Prefixed, event: BoardEvent): BoardEvent {
  if (!prefix) return event;
  const changes = event.changes.map((change) =>
    Object.assign({}, change, { __typename: change.__typename.slice(prefix.length) }),
  );
  return { ...event, changes };
}

import type { ObjectRef } from '@pothos/core';
import { INPUTS, type MutationName } from '../../changes/inputs.js';
import { requireCaller } from '../../requests/caller.js';
import { LIMITS } from '../../requests/limits.js';
import type { Command, CommandInput, Outcome } from '../../writes/command.js';
import { builder, type SchemaTypes } from './builder.js';
import { Change, changesOn } from './changes.js';
import { inputTypeOf } from './inputs.js';

builder.mutationType({
  description:
    'A mutation is all or nothing. One that changes something raises `Board.version` by 1 and makes one BoardEvent.',
});

/** A payload type, with the fields that all of them have. */
export function payloadOf<Answer>(name: string, subject: string): ObjectRef<SchemaTypes, Answer & Outcome> {
  return builder.objectRef<Answer & Outcome>(name).implement({
    description: `What a mutation did to ${subject}. Scalar fields are as of \`version\`; relations are read when the answer is made.`,
    fields: (t) => ({
      version: t.field({
        description: "The board's version after the mutation.",
        type: 'Version',
        resolve: ({ version }) => version,
      }),
      changes: t.field({
        description: 'The same as in its event; empty if nothing changed.',
        type: [Change],
        extensions: { cost: { kind: 'sized', atMost: LIMITS.reorderedItems } },
        resolve: changesOn,
      }),
    }),
  });
}

/** Offers a command as a mutation of the same name, with an input type named after it. */
export function defineMutation<Name extends MutationName, Input extends CommandInput, Answer>(
  command: Command<Input, Answer> & { name: Name },
  payload: ObjectRef<SchemaTypes, NoInfer<Answer> & Outcome>,
  description: string,
): void {
  const { name } = command;
  const type: ObjectRef<SchemaTypes, Outcome> = payload;
  const input = inputTypeOf({
    name: `${name.charAt(0).toUpperCase()}${name.slice(1)}Input`,
    description: `The input of \`${name}\`.`,
    fields: INPUTS[name],
  });
  builder.mutationField(name, (t) =>
    t.field({
      description,
      type,
      nullable: true,
      extensions: { cost: { kind: 'command' } },
      args: {
        input: t.arg({ description: 'What to do.', type: input, required: true }),
        expectedCaller: t.arg.id({
          description: 'Refuses the mutation with UNAUTHENTICATED unless `Query.caller` is this.',
        }),
      },
      async resolve(_, args, operation, { path, fieldNodes }) {
        if (args.expectedCaller) requireCaller(operation.caller, args.expectedCaller);
        const wantsData = fieldNodes.some((field) => operation.shape.withData.has(field));
        const outcome = await operation.write(command, args.input, { wantsData });
        operation.commits.set(path.key, outcome.version);
        return outcome;
      },
    }),
  );
}

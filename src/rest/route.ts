import { z } from 'zod';
import type { Snapshot } from '../reads/snapshot.js';
import { parseInput } from '../requests/inputs.js';
import type { Session } from '../service/session.js';
import type { Command, CommandInput, Outcome } from '../writes/command.js';

export interface Reply<Body = unknown> {
  status?: number;
  body: Body;
  /** The body as JSON text, if that exists already. It is then sent in place of `body`. */
  json?: string;
  /** Sent as the ETag. */
  version?: number | bigint | undefined;
  headers?: Record<string, string> | undefined;
}

/** An answer too large to hold. It calls `send` once, and lets go of what it reads from when that is done. */
export type Download = (
  send: (headers: Record<string, string>, chunks: AsyncIterable<string>) => Promise<void>,
) => Promise<void>;

/** What a route may do, as its caller. `write` adds the request's If-Match and Idempotency-Key. */
export interface Access {
  /** What links start with: `/api`, under the base path. */
  root: string;
  /** True under `If-Match: *`, and false under `If-None-Match: *`. */
  exists: boolean | undefined;
  /** The body's type is application/merge-patch+json. */
  isMergePatch: boolean;
  session: Session;
  read(): Snapshot;
  write<Input extends CommandInput, Answer>(command: Command<Input, Answer>, input: object): Promise<Answer & Outcome>;
}

interface Description {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Under /api, with parameters in braces. */
  path: string;
  /** The operation's id in the OpenAPI document. */
  name: string;
  summary: string;
  statuses?: number[];
  /** It has no version for If-Match or If-None-Match to be about. */
  isUnconditional?: true;
  /** It shows nothing but the live state of one board, so it may be answered from memory. */
  isRepeatable?: true;
  /** Its body is a file's bytes, of any type. */
  takesFile?: true;
  /** What it may answer with, beside JSON. */
  otherTypes?: string[];
}

export interface Route extends Description {
  params: z.ZodObject;
  query: z.ZodObject;
  body: z.ZodType | undefined;
  answer: z.ZodType;
  run(
    given: { params: unknown; query: unknown; body: unknown },
    access: Access,
  ): Promise<Reply | { download: Download }>;
}

interface Definition<Params extends z.ZodObject, Query extends z.ZodObject, Body, Answer> extends Description {
  params: Params;
  query: Query;
  body?: z.ZodType<Body>;
  answer: z.ZodType<Answer>;
  run(
    input: { params: z.output<Params>; query: z.output<Query>; body: Body | undefined },
    access: Access,
  ): Promise<Reply<NoInfer<Answer>> | { download: Download }>;
}

export const NO_QUERY = z.strictObject({});

/** The schemas validate the input, type the answer, and make the OpenAPI document. */
export function route<Params extends z.ZodObject, Query extends z.ZodObject, Body, Answer>(
  definition: Definition<Params, Query, Body, Answer>,
): Route {
  const { params, query, body } = definition;
  return {
    ...definition,
    body,
    run: (given, access) =>
      definition.run(
        {
          params: parseInput(params, given.params),
          query: parseInput(query, given.query),
          // A file's size was checked as it was read. Sized as JSON, each of its bytes would count as a field.
          body: body && (definition.takesFile ? body.parse(given.body) : parseInput(body, given.body)),
        },
        access,
      ),
  };
}

/** A number or a boolean in a query string. Other text is left for `schema` to refuse. */
export function fromText<Value>(schema: z.ZodType<Value>): z.ZodOptional<z.ZodType<Value>> {
  return z
    .preprocess(
      (text): unknown =>
        typeof text === 'string' && /^(-?(0|[1-9]\d*)|true|false)$/.test(text) ? JSON.parse(text) : text,
      schema,
    )
    .optional();
}

import { z } from 'zod';
import { HTTP_STATUS } from '../changes/errors.js';
import { mutationId } from '../requests/inputs.js';
import { headerView, messagePartsView } from './read-upload.js';
import type { Route } from './route.js';

const problem = z.object({
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  code: z.enum(Object.keys(HTTP_STATUS)),
  version: z.int().optional(),
  committedVersion: z.int().optional(),
  header: headerView.optional(),
  detailParts: messagePartsView.optional(),
});

const IF_MATCH = {
  name: 'If-Match',
  in: 'header',
  description: "The list's ETag; 412 if it has changed.",
  schema: { type: 'string' },
};
const IDEMPOTENCY_KEY = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'Makes a retry safe.',
  schema: jsonSchemaOf(mutationId),
};
const ETAG = { description: "The list's version; for a board, the board's.", schema: { type: 'string' } };
const FILE = { schema: { type: 'string', format: 'binary' } };

function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io: 'input' });
  return rest;
}

function parametersOf(place: 'path' | 'query', object: z.ZodObject): object[] {
  return Object.entries<z.ZodType>(object.shape).map(([name, schema]) => ({
    name,
    in: place,
    required: !schema.safeParse(undefined).success,
    schema: jsonSchemaOf(schema),
  }));
}

function operationOf(route: Route): object {
  const { method, name, summary, params, query, body, answer, statuses = [200], otherTypes = [] } = route;
  const success = {
    description: 'Done.',
    headers: route.isUnconditional ? {} : { ETag: ETAG },
    content: {
      'application/json': { schema: jsonSchemaOf(answer) },
      ...Object.fromEntries(otherTypes.map((type) => [type, FILE])),
    },
  };
  return {
    operationId: name,
    summary,
    parameters: [
      ...parametersOf('path', params),
      ...parametersOf('query', query),
      ...(method === 'GET' ? [] : route.isUnconditional ? [IDEMPOTENCY_KEY] : [IF_MATCH, IDEMPOTENCY_KEY]),
    ],
    requestBody: body && {
      required: !body.safeParse(undefined).success,
      content: route.takesFile
        ? { 'application/octet-stream': FILE }
        : { 'application/json': { schema: jsonSchemaOf(body) } },
    },
    responses: {
      ...Object.fromEntries(statuses.map((status) => [status, success])),
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

export function openApiDocument(routes: readonly Route[], root: string): object {
  const paths: Record<string, object> = {};
  for (const route of routes)
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operationOf(route) };
  return {
    openapi: '3.1.0',
    info: { title: 'Inorder', version: '1' },
    servers: [{ url: root }],
    security: [{ token: [] }, {}],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' } },
      responses: {
        Problem: {
          description: 'Refused.',
          content: { 'application/problem+json': { schema: jsonSchemaOf(problem) } },
        },
      },
    },
  };
}

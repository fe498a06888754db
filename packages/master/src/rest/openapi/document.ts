import { createRequire } from 'node:module';
import { MEDIA_TYPES } from '@pfkmeans/engine/output/formats/formats';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import * as z from 'zod';
import { type Body, OPERATIONS, type Operation, ruleOfOperation } from './operations.js';
import { SCHEMAS } from './schemas.js';

const refTo = (name: string) => `#/components/schemas/${name}`;
const TEXT = { type: 'string' };
const FILE = { type: 'string', format: 'binary' };
const OTHER_BODIES: Record<string, object> = {
  'application/json': { type: ['object', 'array'] },
  'application/octet-stream': FILE,
  [MEDIA_TYPES.xlsx]: FILE,
  [MEDIA_TYPES.parquet]: FILE,
  'multipart/form-data': {
    type: 'object',
    properties: {
      file: { type: 'array', items: FILE },
      about: {
        type: 'string',
        description: 'JSON before a file: the `keys` of its folders, each a `name` and a `value`',
      },
      listing: {
        type: 'string',
        description: 'JSON before the first file: their `count`, and `notes` on those that were skipped',
      },
    },
  },
};

/** As input, an option with a default is optional, and an answer may gain fields in a later release. */
const CONVERSION = {
  io: 'input',
  // `value` names a flag's argument on the command line.
  override: ({ jsonSchema }: { jsonSchema: Record<string, unknown> }) => void delete jsonSchema.value,
} as const;

function componentSchemas() {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(SCHEMAS)) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, { ...CONVERSION, uri: refTo });
  return Object.fromEntries(Object.entries(schemas).map(([id, { $id, $schema, ...schema }]) => [id, schema]));
}

function contentOf(bodies: Body[]) {
  return Object.fromEntries(
    bodies.map((body) =>
      body.includes('/')
        ? [body, { schema: OTHER_BODIES[body] ?? TEXT }]
        : ['application/json', { schema: { $ref: refTo(body) } }],
    ),
  );
}

function headersOf(meanings: Record<string, string> = {}) {
  return Object.fromEntries(
    Object.entries(meanings).map(([name, description]) => [name, { description, schema: TEXT }]),
  );
}

function parametersOf({ route, query, requestHeaders }: Operation) {
  const inQuery = (query && z.toJSONSchema(query, CONVERSION).properties) ?? {};
  return [
    ...[...route.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: TEXT,
    })),
    ...Object.entries(inQuery).map(([name, schema]) => ({ name, in: 'query', schema })),
    ...Object.entries(headersOf(requestHeaders)).map(([name, header]) => ({ name, in: 'header', ...header })),
  ];
}

function describe(operationId: string, operation: Operation) {
  const { summary, takes, gives, headers, status = 200 } = operation;
  const { role } = ruleOfOperation(operation);
  return {
    operationId,
    summary,
    security: role === 'public' ? [] : [{ token: [role] }],
    parameters: parametersOf(operation),
    requestBody: takes && { required: true, content: contentOf(takes) },
    responses: {
      [status]: { description: 'Done', headers: headersOf(headers), content: gives && contentOf(gives) },
      default: { $ref: '#/components/responses/Problem' },
    },
  };
}

/** OpenAPI 3.1, with the very schemas that check options and queries. */
export function openApiDocument(): object {
  const { version, description } = createRequire(import.meta.url)(packageFile('package.json'));
  const paths: Record<string, object> = {};
  for (const [id, operation] of Object.entries(OPERATIONS)) {
    const [method, path] = operation.route.split(' ');
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(id, operation) };
  }
  const problem = {
    description: 'A refusal or a failure (RFC 9457). Go by its code.',
    headers: headersOf({ 'Retry-After': 'with 429 and 503: seconds', 'WWW-Authenticate': 'with 401' }),
    content: { 'application/problem+json': { schema: { $ref: refTo('Problem') } } },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'pfkmeans', version, description },
    security: [{ token: [] }],
    paths,
    components: {
      schemas: componentSchemas(),
      responses: { Problem: problem },
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', description: 'if the master has a token' },
      },
    },
  };
}

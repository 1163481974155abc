import { hasRole, ROLES, type Role } from '../../src/model/access.js';

interface Schema {
  $ref?: string;
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  items?: Schema | boolean;
  prefixItems?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
}

interface Body {
  content?: Record<string, { schema?: Schema }>;
}

interface Operation {
  parameters?: { in: string; name: string; required?: boolean; schema?: Schema }[];
  requestBody?: Body;
  responses?: Record<string, Body>;
  security?: Record<string, string[]>[];
}

export interface OpenApiDocument {
  paths: Record<string, Record<string, Operation>>;
}

type Direction = 'request' | 'response';

/** Each route, parameter, status and field of the document, without its prose. */
export function routeItems({ paths }: OpenApiDocument): string[] {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) =>
      operationItems(operation, `${method.toUpperCase()} ${path}`),
    ),
  );
}

/** A route names its least role. Each from there up is an item, so that opening it to a lesser one removes nothing. */
function admitted(scheme: string, least?: Role) {
  return least ? ROLES.filter((role) => hasRole(role, least)).map((role) => `${scheme} ${role}`) : [scheme];
}

function operationItems({ parameters = [], requestBody, responses = {}, security = [] }: Operation, route: string) {
  return [
    route,
    ...security
      .flatMap(Object.entries)
      .flatMap(([scheme, [least]]) => admitted(scheme, least).map((who) => `${route} admits ${who}`)),
    ...parameters.flatMap(({ in: place, name, required = false, schema }) =>
      fieldItems(schema, `${route} ${place} ${name}`, required, 'request'),
    ),
    ...bodyItems(requestBody, `${route} body`, 'request'),
    ...Object.entries(responses).flatMap(([status, body]) => [
      `${route} response ${status}`,
      ...bodyItems(body, `${route} response ${status}`, 'response'),
    ]),
  ];
}

function bodyItems(body: Body | undefined, place: string, direction: Direction): string[] {
  return Object.entries(body?.content ?? {}).flatMap(([type, { schema }]) => [
    `${place} ${type}`,
    ...schemaItems(schema, `${place} $`, direction),
  ]);
}

/** A client counts on what it may leave out of a request, and on what is always in a response. */
function fieldItems(schema: Schema | undefined, place: string, isRequired: boolean, direction: Direction): string[] {
  return [
    place,
    ...(direction === 'request' && !isRequired ? [`${place} is optional`] : []),
    ...(direction === 'response' && isRequired ? [`${place} is always there`] : []),
    ...schemaItems(schema, place, direction),
  ];
}

function schemaItems(schema: Schema | boolean | undefined, place: string, direction: Direction): string[] {
  if (typeof schema !== 'object') return [];
  if (schema.$ref) throw new Error(`${place} refers to ${schema.$ref}, and the report does not follow references.`);
  const { type = [], properties = {}, required = [], prefixItems = [], anyOf = [], oneOf = [], allOf = [] } = schema;
  const values = schema.enum ?? ('const' in schema ? [schema.const] : []);
  return [
    ...[type].flat().map((name) => `${place} : ${name}`),
    ...values.map((value) => `${place} = ${JSON.stringify(value)}`),
    ...Object.entries(properties).flatMap(([name, field]) =>
      fieldItems(field, `${place}.${name}`, required.includes(name), direction),
    ),
    ...schemaItems(schema.additionalProperties, `${place}.*`, direction),
    ...schemaItems(schema.items, `${place}[]`, direction),
    ...prefixItems.flatMap((item, i) => schemaItems(item, `${place}[${i}]`, direction)),
    ...[...anyOf, ...oneOf, ...allOf].flatMap((part) => schemaItems(part, place, direction)),
  ];
}

import swagger from '@fastify/swagger';
import { jsonSchemaTransform } from 'fastify-type-provider-zod';
import { API_ROOT, type Api, type Audience } from './api.js';

const SECURITY: Record<Audience, Record<string, string[]>[]> = {
  anyone: [],
  device: [{ ingestKey: [] }, { adminToken: [] }],
  'device-or-viewer': [{ ingestKey: [] }, { adminToken: [] }, { basic: [] }],
  viewer: [{ adminToken: [] }, { basic: [] }],
  admin: [{ adminToken: [] }],
};

/** Describes the routes that are added after it. */
export async function addOpenApi(app: Api, version: string): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Fieldtrace', version, description: 'Errors are {"error": {"code": "...", "message": "..."}}.' },
      components: {
        securitySchemes: {
          basic: { type: 'http', scheme: 'basic' },
          ingestKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
          adminToken: { type: 'http', scheme: 'bearer' },
        },
      },
    },
    transform(input) {
      const { schema, url } = jsonSchemaTransform(input);
      const isBinary = input.schema?.consumes?.includes('application/octet-stream');
      const body = isBinary ? { body: { type: 'string', format: 'binary' } } : {};
      return { url, schema: { ...schema, ...body, security: SECURITY[input.route.config?.audience ?? 'admin'] } };
    },
  });
  app.get(`${API_ROOT}/openapi.json`, { config: { audience: 'anyone' }, schema: { summary: 'This document' } }, () =>
    app.swagger(),
  );
}

import swagger from '@fastify/swagger';
import { jsonSchemaTransform } from 'fastify-type-provider-zod';
import { API_ROOT, type Api, type Audience } from './api.js';

const SECURITY: Record<Audience, Record<string, string[]>[]> = {
  anyone: [],
  device: [{ ingestKey: [] }, { token: ['admin'] }],
  'device-or-viewer': [{ ingestKey: [] }, { token: ['viewer'] }],
  viewer: [{ token: ['viewer'] }],
  provisioner: [{ token: ['provisioner'] }],
  engineer: [{ token: ['engineer'] }],
  admin: [{ token: ['admin'] }],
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
          token: { type: 'http', scheme: 'bearer' },
        },
      },
    },
    transform(input) {
      const { schema, url } = jsonSchemaTransform(input);
      const isBinary = input.schema?.consumes?.includes('application/octet-stream');
      const body = isBinary ? { body: { type: 'string', format: 'binary' } } : {};
      const { audience = 'admin', isFerrite } = input.route.config ?? {};
      const basic = isFerrite && audience !== 'device' ? [{ basic: [] }] : [];
      return { url, schema: { ...schema, ...body, security: [...SECURITY[audience], ...basic] } };
    },
  });
  app.get(`${API_ROOT}/openapi.json`, { config: { audience: 'anyone' }, schema: { summary: 'This document' } }, () =>
    app.swagger(),
  );
}

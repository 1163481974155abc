import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { hasRole } from '../../model/access.js';
import type { SymbolUpload } from '../../model/api.js';
import { MAX_SOURCE_UPLOAD_BYTES } from '../../model/crash-questions.js';
import { API_ROOT, type Api, PROVISIONER } from '../api.js';
import { BINARY, fileOf, MAX_ELF_BYTES } from '../request-body.js';
import { idParameter, label, symbolFile } from '../schemas/common.js';
import { buildId } from './uploads.js';

export function addSymbolRoutes(app: Api, { symbols, sources }: Fleet): void {
  app.post(
    `${API_ROOT}/symbols`,
    {
      config: { ...PROVISIONER, takesFile: true },
      bodyLimit: MAX_ELF_BYTES,
      schema: {
        summary: 'Upload an ELF file, a log dictionary, CTF metadata or an SVD file, and repair what waited for it',
        consumes: BINARY,
        querystring: z.object({
          softwareVersion: label.optional(),
          softwareType: label.optional(),
          name: label.optional(),
          buildId: buildId.describe('The build that a dictionary or metadata belongs to'),
          issue: label.optional().describe('Use the file for the crashes of this issue that have no build ID'),
        }),
        response: {
          200: symbolFile.extend({ repaired: z.number(), expandedLogs: z.number(), decodedRecords: z.number() }),
        },
      },
    },
    (request) => uploadSymbols(symbols, request, request.query),
  );
  app.put(
    `${API_ROOT}/symbols/:id/sources`,
    {
      config: { ...PROVISIONER, takesFile: true },
      bodyLimit: MAX_SOURCE_UPLOAD_BYTES,
      schema: {
        summary: 'Give an ELF file the text of its source files, or their links',
        description: 'The body is JSON: {"texts": {FILE: TEXT}, "links": {"url": URL, "paths": {FILE: PATH}}}',
        consumes: BINARY,
        params: idParameter,
        response: { 200: z.object({ texts: z.number(), links: z.number() }) },
      },
    },
    async (request) => {
      const file = fileOf(request);
      const receipt = await sources.add(request.params.id, file);
      request.auditDetails = { ...receipt, sha256: file.sha256 };
      return receipt;
    },
  );
  app.delete(
    `${API_ROOT}/symbols/:id`,
    {
      config: PROVISIONER,
      schema: { summary: 'Delete a file, and analyse its crashes again without it', params: idParameter },
    },
    async (request) => {
      const { buildId, softwareVersion, name } = await symbols.remove(request.params.id);
      request.auditDetails = { buildId, softwareVersion, name };
      return {};
    },
  );
}

/** Stores the request's body with the rights of its caller. */
export async function uploadSymbols(
  symbols: Fleet['symbols'],
  request: FastifyRequest,
  details: Parameters<Fleet['symbols']['upload']>[1],
): Promise<SymbolUpload> {
  const file = fileOf(request);
  const mayReplace = hasRole(request.caller?.role, 'provisioner');
  const { replaces, ...upload } = await symbols.upload(file, { ...details, mayReplace });
  const { id, buildId, softwareVersion } = upload;
  request.auditDetails = { id, buildId, softwareVersion, sha256: file.sha256, replaces };
  return upload;
}

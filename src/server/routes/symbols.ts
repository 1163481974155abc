import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Fleet } from '../../fleet/fleet.js';
import { hasRole } from '../../model/access.js';
import type { SymbolUpload } from '../../model/api.js';
import { API_ROOT, type Api, PROVISIONER } from '../api.js';
import { BINARY, fileOf, MAX_ELF_BYTES } from '../request-body.js';
import { idParameter, label, symbolFile } from '../schemas.js';
import { buildId } from './uploads.js';

export function addSymbolRoutes(app: Api, { symbols }: Fleet): void {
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

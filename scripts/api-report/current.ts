import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createProgram } from '../../src/cli/program.js';
import { startLocalServer } from '../../test/support/local-server.js';
import { commandItems } from './commands.js';
import { libraryItems } from './library.js';
import type { Report } from './report.js';
import type { OpenApiDocument } from './routes.js';

/** The public API as it is now. The library must be built. */
export async function currentReport(): Promise<Report> {
  return { library: libraryItems(), commands: commandItems(createProgram()), openApi: await servedDocument() };
}

async function servedDocument(): Promise<OpenApiDocument> {
  const folder = mkdtempSync(join(tmpdir(), 'fieldtrace-api-'));
  const server = await startLocalServer({ folder });
  try {
    const response = await fetch(`${server.url}/api/v1/openapi.json`);
    if (!response.ok) throw new Error(`The server has no OpenAPI document: ${await response.text()}`);
    return (await response.json()) as OpenApiDocument;
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true });
  }
}

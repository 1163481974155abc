import { basename } from 'node:path';
import { identifyBuildFile } from '../../../formats/build-file.js';
import { ServerClient } from '../../../gateway/server-client.js';
import type { SourceReceipt } from '../../../model/crash-questions.js';
import { FieldtraceError } from '../../../model/errors.js';
import { countOf, describeRepairs } from '../../../model/wording/display.js';
import { Chip, isSvd } from '../../../symbols/svd/chip.js';
import { readElf, withFile } from '../../files.js';
import { jsonText, printable } from '../../terminal/printable.js';
import { prepareSources, type SourceOptions } from './source-upload.js';

export interface UploadOptions extends SourceOptions {
  server: string;
  token?: string;
  softwareVersion?: string;
  softwareType?: string;
  issue?: string;
  json?: boolean;
}

export async function uploadSymbols(file: string, options: UploadOptions): Promise<void> {
  const { server, token, json, sources, sourceUrl, ...details } = options;
  const bytes =
    withFile(file, (content) => (isSvd(content) ? new Chip(content) : identifyBuildFile(content)) && content) ??
    (await readElf(file)).bytes;
  if (!token)
    throw new FieldtraceError('usage', 'Uploading needs the admin token. Set FIELDTRACE_ADMIN_TOKEN or give --token.');
  const hasSources = sources !== undefined || sourceUrl !== undefined;
  if (hasSources && (isSvd(bytes) || identifyBuildFile(bytes)))
    throw new FieldtraceError('usage', `--sources and --source-url go with an ELF file, and ${file} is none.`);
  const prepared = hasSources ? prepareSources(file, bytes, options) : undefined;
  const client = new ServerClient({ url: server, adminToken: token });
  const result = await client.uploadSymbols(bytes, { ...details, name: basename(file) });
  const receipt =
    prepared && (await client.request<SourceReceipt>('PUT', `symbols/${result.id}/sources`, {}, prepared.upload));
  const repaired = describeRepairs(result);
  console.log(
    json
      ? jsonText({ ...result, sources: receipt })
      : `Uploaded ${file}${result.kind === 'elf' ? ` as build ${result.buildId}` : ''}; ${repaired}.`,
  );
  if (receipt && !json)
    console.log(`It has the text of ${countOf(receipt.texts, 'source file')}, and links for ${receipt.links}.`);
  for (const warning of prepared?.warnings ?? []) console.error(printable(warning));
  if (result.kind === 'svd') return;
  if (details.softwareVersion === undefined && result.kind !== 'elf') {
    console.error('Without --software-version no device is matched to this file.');
  } else if (details.softwareVersion === undefined && details.issue === undefined && result.repaired === 0) {
    console.error(
      'Without --software-version it matches only devices that report this build ID, as the SDK and "attach --elf" do.',
    );
  }
}

import { basename } from 'node:path';
import { identifyBuildFile } from '../../../formats/build-file.js';
import { ServerClient } from '../../../gateway/server-client.js';
import { describeRepairs } from '../../../model/display.js';
import { FieldtraceError } from '../../../model/errors.js';
import { Chip, isSvd } from '../../../symbols/svd/chip.js';
import { readElf, withFile } from '../../files.js';
import { jsonText } from '../../terminal/printable.js';

export interface UploadOptions {
  server: string;
  token?: string;
  softwareVersion?: string;
  softwareType?: string;
  issue?: string;
  json?: boolean;
}

export async function uploadSymbols(file: string, { server, token, json, ...details }: UploadOptions): Promise<void> {
  const bytes =
    withFile(file, (content) => (isSvd(content) ? new Chip(content) : identifyBuildFile(content)) && content) ??
    (await readElf(file)).bytes;
  if (!token)
    throw new FieldtraceError('usage', 'Uploading needs the admin token. Set FIELDTRACE_ADMIN_TOKEN or give --token.');
  const client = new ServerClient({ url: server, adminToken: token });
  const result = await client.uploadSymbols(bytes, { ...details, name: basename(file) });
  const repaired = describeRepairs(result);
  console.log(
    json
      ? jsonText(result)
      : `Uploaded ${file}${result.kind === 'elf' ? ` as build ${result.buildId}` : ''}; ${repaired}.`,
  );
  if (result.kind === 'svd') return;
  if (details.softwareVersion === undefined && result.kind !== 'elf') {
    console.error('Without --software-version no device is matched to this file.');
  } else if (details.softwareVersion === undefined && details.issue === undefined && result.repaired === 0) {
    console.error(
      'Without --software-version it matches only devices that report this build ID, as the SDK and "attach --elf" do.',
    );
  }
}

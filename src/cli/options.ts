import { type Command, InvalidArgumentError, Option } from 'commander';
import { ROLES } from '../model/access.js';
import { messageOf } from '../model/errors.js';
import { AGGREGATES, SPLITS } from '../model/fleet.js';
import { splitList } from '../model/labels.js';
import { DEFAULT_SERVER } from '../relay/api-url.js';

export function parseWhole(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('It must be a whole number of up to 9 digits.');
  return Number(text);
}

export function parseCount(text: string): number {
  return parsePositive(String(parseWhole(text)));
}

export function parseNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

export function parsePattern(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

export function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('A port is a number up to 65535.');
  return Number(text);
}

export function parsePositive(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text))))
    throw new InvalidArgumentError('It must be a number above 0.');
  return Number(text);
}

export function parseOrigin(text: string): string {
  if (text === '' || (/^https?:\/\/[^/?#@]+\/?$/.test(text) && URL.canParse(text))) return text && new URL(text).origin;
  throw new InvalidArgumentError('Write it like https://HOST, without a path.');
}

export function parseAddress(text: string): number {
  if (!/^(?:0x)?[0-9a-f]{1,8}$/i.test(text)) throw new InvalidArgumentError('An address is up to 8 hex digits.');
  return Number.parseInt(text, 16);
}

export function withDecodingOptions(command: Command): Command {
  return command
    .addOption(elfOption())
    .option('--variables', 'show the local variables of each frame of a crash')
    .option('--sources <dir>', 'the source tree, if it is not where the firmware was built')
    .option('--no-source', 'show no lines of source in backtraces')
    .option('--svd <file>', "the chip's SVD file, which names the peripherals and interrupts in a crash")
    .option('--dictionary <file>', "the build's log_dictionary.json, for Zephyr's dictionary logs")
    .option('--metadata <file>', 'the TSDL file of a CTF trace')
    .addOption(new Option('--key <hex>', "the AES key of ferrite's encrypted chunks").env('CHUNK_ENCRYPTION_KEY'))
    .option('--clock-hz <rate>', 'the rate of the timestamps in ITM packets and dictionary logs', parsePositive)
    .option('--format <name>', 'such as console, ferrite, defmt or itm; a wrong name lists all (default: detected)')
    .addOption(encodingOption())
    .addOption(jsonOption());
}

export function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

export const elfOption = (): Option =>
  new Option('--elf <file>', "the firmware's ELF file, for backtraces; again for a ROM's or a bootloader's").argParser(
    (path, earlier: string | string[] | undefined) => (earlier === undefined ? path : [earlier, path].flat()),
  );
export const encodingOption = (): Option =>
  new Option('--encoding <name>', 'the code page of text, such as gbk, shift_jis or windows-1251 (default: detected)');
export const jsonOption = (): Option => new Option('--json', 'print one JSON object a line');
export const tokenOption = (): Option =>
  new Option('--token <token>', 'the admin token, or an API token').env('FIELDTRACE_ADMIN_TOKEN');
export const serverOption = (): Option =>
  new Option('--server <url>', 'the server').env('FIELDTRACE_SERVER').default(DEFAULT_SERVER);
export const versionOption = (): Option => new Option('--software-version <version>', "the firmware's version");
export const typeOption = (): Option =>
  new Option('--software-type <name>', "the firmware's name, if there are several");
export const apiKeyOption = (): Option => new Option('--api-key <key>', 'the ingest key').env('INGEST_API_KEY');

export function withLink(command: Command): Command {
  return command
    .argument('<link>', 'a serial port, tcp://, telnet://, rtt://, ble://, smp:, "exec:COMMAND LINE" or device:ID')
    .option('--baud <rate>', 'of a serial port', parseCount, 115_200)
    .option('--take-over', 'with device:ID, end the session of whoever has the shell open')
    .addOption(tokenOption());
}

export const listOption = (flags: string, description: string, variable: string): Option =>
  new Option(flags, description)
    .env(variable)
    .argParser((text: string, earlier: string[] | undefined) => [...(earlier ?? []), ...splitList(text)]);

export function withClusterOptions(command: Command, isRequired: boolean): Command {
  return command
    .addOption(
      new Option('--postgres <url>', "the PostgreSQL database of a cluster's state")
        .env('FIELDTRACE_POSTGRES')
        .makeOptionMandatory(isRequired),
    )
    .addOption(
      listOption(
        '--clickhouse <urls>',
        'the ClickHouse server of its telemetry, or each of the shards',
        'FIELDTRACE_CLICKHOUSE',
      ).makeOptionMandatory(isRequired),
    )
    .addOption(
      new Option('--clickhouse-cluster <name>', "the shards' name in remote_servers (default: fieldtrace)").env(
        'FIELDTRACE_CLICKHOUSE_CLUSTER',
      ),
    );
}

export const withSpan = (command: Command): Command =>
  command
    .option('--from <time>', 'such as 2026-01-31T00:00:00Z (default: a week before the end)')
    .option('--to <time>', 'default: now');

export const aggregateOption = (): Option => new Option('--aggregate <name>', 'default: mean').choices(AGGREGATES);
export const splitOption = (): Option => new Option('--split-by <name>', 'a series for each').choices(SPLITS);
export const roleOption = (): Option => new Option('--role <role>', 'default: viewer').choices(ROLES);

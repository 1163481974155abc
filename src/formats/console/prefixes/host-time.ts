/** The time in what a host put before a line. */

const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';
const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d):(?<second>\d\d)(?:[.,:](?<fraction>\d{1,9}))?(?: (?<half>[AP])M)?`;
const ZONE = String.raw`(?: ?(?<zone>[+-]\d\d:?\d\d)\b)?`;
const SPELLINGS = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d)[-/.](?<day>\d\d)[ T_-]${CLOCK}${ZONE}`,
  String.raw`(?<day>\d\d)\.(?<month>\d\d)\.(?<year>\d{4})[ _-]${CLOCK}`,
  String.raw`(?<either>\d\d)[-/](?<other>\d\d)[-/](?<year>\d{4})[ _-]${CLOCK}`,
  String.raw`(?<name>[A-Z][a-z]{2}) +(?<day>\d\d?) ${CLOCK} (?<year>\d{4})\b`,
  String.raw`(?<day>\d\d?)[ -](?<name>[A-Z][a-z]{2})[ -](?<year>\d{4}) ${CLOCK}${ZONE}`,
].map((source) => new RegExp(source));
/** Seconds since 1970, from 2011 to 2033. */
const EPOCH = /(?<![\w.])1[3-9]\d{8}\.\d{1,9}\b/;
const HAS_YEAR = /\d{4}/;
/** A host whose clock was never set counts from 1970. */
const FIRST_YEAR = 2000;

/** Undefined unless there is a whole date that can be read in only one way. A time without a zone is taken as UTC. */
export function hostTimeIn(prefix: string): string | undefined {
  if (!HAS_YEAR.test(prefix)) return undefined;
  for (const spelling of SPELLINGS) {
    const parts = spelling.exec(prefix)?.groups;
    if (parts) return timeOf(parts);
  }
  const seconds = EPOCH.exec(prefix)?.[0];
  return seconds === undefined ? undefined : new Date(Math.round(Number(seconds) * 1000)).toISOString();
}

function timeOf(parts: Record<string, string | undefined>): string | undefined {
  const { year, name, either = '', other = '', hour, minute, second, fraction = '', half, zone = '+0000' } = parts;
  let { month = '', day = '' } = parts;
  if (name) month = String(MONTHS.indexOf(name) / 3 + 1);
  if (either > '12' || other > '12' || (either && either === other)) [month = '', day = ''] = [either, other].sort();
  const hours = half ? (Number(hour) % 12) + (half === 'P' ? 12 : 0) : Number(hour);
  const two = (digits: string | number): string => String(digits).padStart(2, '0');
  const clock = `${two(hours)}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  const time = Date.parse(`${year}-${two(month)}-${two(day)}T${clock}${zone.slice(0, 3)}:${zone.slice(-2)}`);
  return Number(year) >= FIRST_YEAR && time < Date.UTC(10000, 0) ? new Date(time).toISOString() : undefined;
}

import type { LogLevel } from '../../../model/log-levels.js';
import type { Dialect } from '../../console/dialect.js';

const CHANNELS: ReadonlyMap<string, LogLevel> = new Map([
  ['debug', 'debug'],
  ['log', 'info'],
  ['warning', 'warning'],
  ['error', 'error'],
  ['critical', 'critical'],
  ['fatal', 'fatal'],
  ['test', 'info'],
]);
const SOURCES = new Set(['main', 'conf', 'page', 'slab', 'test', 'pez', 'pba', 'heap', 'std']);
const HEADER = /^(?:\[[\w:@|/ -]{1,48}\] ?){1,4}/;

/**
 * Shelter's manual names its channels and sources, but not how a line spells them. So a header is any brackets that
 * hold one of each, and besides them only the kernel's name and the time stamp counter.
 */
export const shelterDialect: Dialect = {
  logStarts: [HEADER],
  parseLog(text) {
    const header = HEADER.exec(text)?.[0];
    if (header === undefined) return undefined;
    const all = header.toLowerCase().match(/\w+/g) ?? [];
    const words = all.filter((word) => word !== 'shelter' && !/^(?:\d+|0x[0-9a-f]+)$/.test(word));
    const [first = '', second = ''] = words;
    const [source, channel] = SOURCES.has(first) && CHANNELS.has(second) ? [first, second] : [second, first];
    const level = CHANNELS.get(channel);
    if (words.length !== 2 || !level || !SOURCES.has(source)) return undefined;
    const message = text.slice(header.length).replace(/^: /, '');
    return { record: { type: 'log', level, module: source, message }, before: '', mayContinue: false };
  },
};

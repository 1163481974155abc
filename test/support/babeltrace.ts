const show = (value) => {
  if (Array.isArray(value)) return `[${value.map((item, i) => ` [${i}] = ${show(item)}`).join(',')} ]`;
  if (typeof value !== 'object') return /^-?\d{16,}$/.test(value) ? String(value) : JSON.stringify(value);
  return `{ ${Object.entries(value)
    .map(([name, item]) => `${name} = ${show(item)}`)
    .join(', ')} }`;
};

/** A trace record as `babeltrace2 --clock-cycles --no-delta` prints it. */
export function asBabeltraceLine({ name, uptimeMs, fields }, clockHz = 1e9) {
  const cycles = String(Math.round((uptimeMs * clockHz) / 1000)).padStart(20, '0');
  return `[${cycles}] ${name}: ${Object.keys(fields).length > 0 ? show(fields) : ''}`.trimEnd();
}

export const linesOf = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => line.trimEnd());

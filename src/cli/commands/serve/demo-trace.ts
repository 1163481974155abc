/** A made-up kernel trace of the example pump, in CTF, with the names that Zephyr gives its events. */

import type { Fleet } from '../../../fleet/fleet.js';
import { seededRandom } from '../../../sim/random.js';

const THREADS = ['idle', 'main', 'flow', 'logging'] as const;
const EVENTS = ['thread_switched_in', 'thread_switched_out', 'isr_enter', 'isr_exit', 'semaphore_give_enter'] as const;
const NAME_BYTES = 8;
const PULSES = 24;
const PULSE_MS = 10;
const PULSES_PER_CYCLE = 6;

const METADATA = `/* CTF 1.8 */
typealias integer { size = 8; align = 8; signed = false; } := uint8_t;
typealias integer { size = 32; align = 8; signed = false; } := uint32_t;
typealias integer { size = 8; align = 8; signed = false; encoding = ASCII; } := letter;
trace { major = 1; minor = 8; byte_order = le; };
stream { event.header := struct { uint32_t timestamp; uint8_t id; }; };
${EVENTS.map((name, id) => {
  const fields = `fields := struct { uint32_t thread_id; letter name[${NAME_BYTES}]; };`;
  return `event { name = ${name}; id = ${id + 1}; ${name.startsWith('thread_') ? fields : ''} };`;
}).join('\n')}
`;

/** Each pulse of the flow meter wakes `flow`, and every sixth the control loop, which logs. */
function recordTrace(): Buffer {
  const random = seededRandom(1);
  const events: Buffer[] = [];
  let [ms, running] = [0, 'idle' as (typeof THREADS)[number]];
  const emit = (name: (typeof EVENTS)[number], lastsMs = 0): void => {
    const event = Buffer.alloc(9 + NAME_BYTES);
    event.writeUInt32LE(Math.round(ms * 1e6));
    event.writeUInt8(EVENTS.indexOf(name) + 1, 4);
    event.writeUInt32LE(0x2000_0000 + 0xc0 * THREADS.indexOf(running), 5);
    event.write(running, 9);
    events.push(name.startsWith('thread_') ? event : event.subarray(0, 5));
    ms += lastsMs * (0.7 + 0.6 * random());
  };
  const run = (thread: typeof running, lastsMs: number): void => {
    emit('thread_switched_out', 0.01);
    running = thread;
    emit('thread_switched_in', lastsMs);
  };
  emit('thread_switched_in');
  for (let pulse = 1; pulse <= PULSES; pulse++) {
    ms = pulse * PULSE_MS + random();
    emit('isr_enter', 0.2);
    emit('semaphore_give_enter', 0.1);
    emit('isr_exit');
    run('flow', 1);
    if (pulse % PULSES_PER_CYCLE === 0) {
      run('main', 3);
      run('logging', 2);
    }
    run('idle', 0);
  }
  return Buffer.concat(events);
}

export async function loadTrace({ ingest, symbols }: Fleet): Promise<void> {
  const software = { softwareType: 'pump', softwareVersion: '1.4.2' };
  await symbols.upload(Buffer.from(METADATA), { name: 'metadata', ...software });
  await ingest.submit({
    bytes: recordTrace(),
    device: 'demo-pump-1',
    format: 'ctf',
    ageMs: 3600_000,
    demo: true,
    ...software,
  });
}

import type { Ingest } from '../../fleet/ingest/ingest.js';
import type { Upload } from '../../fleet/ingest/upload.js';
import { CONSOLE_FORMAT } from '../../formats/console/dialect.js';
import { looksLikeText } from '../../formats/console/noise.js';
import { PublishedLines } from '../../formats/console/published-lines.js';
import { sessionIn } from '../../formats/json/format.js';
import type { Session } from '../../formats/json/spotflow.js';
import { detectFormat, FORMAT_NAMES } from '../../formats/registry.js';
import { plainBytes } from '../../model/bytes.js';

const NUMBER = /^\s*-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?\s*$/i;
const SESSION_MARK = Buffer.from('SESSION_METADATA');
const FORMATS_BY_LEAF = new Map(
  FORMAT_NAMES.flatMap((name) => [name, `ingest-${name}`].map((leaf) => [leaf, name] as const)),
);

export interface Publication {
  payload: Buffer | string;
  messageId?: number;
  /** The client sends it again because it saw no acknowledgement. */
  dup: boolean;
}

/** Turns what one device publishes into uploads. Spotflow's session metadata lasts as long as this does. */
export class Publisher {
  private session: Session = {};
  private readonly lines = new PublishedLines();
  /** The topic of the last binary stream, a piece of which may look like text by chance. */
  private binary?: string;

  constructor(
    private readonly ingest: Ingest,
    private readonly device: string | undefined,
    private readonly isBound = false,
  ) {}

  /** Resolves once the message is on disk. */
  async store(topic: string, { payload: given, messageId, dup }: Publication, connectedAt: number): Promise<unknown> {
    const payload = typeof given === 'string' ? Buffer.from(given) : given;
    if (payload.length === 0) return;
    const upload = this.uploadOf(topic, payload);
    if (messageId !== undefined)
      upload.mqtt = {
        id: `${messageId} ${topic}\0${this.device}\0${payload.toString('latin1')}`,
        isResend: dup,
        connectedAt,
      };
    return this.ingest.submit(upload);
  }

  private uploadOf(topic: string, payload: Buffer): Upload {
    if (payload.includes(SESSION_MARK)) this.session = sessionIn(payload) ?? this.session;
    const upload: Upload = {
      bytes: plainBytes(payload),
      format: undefined,
      mqtt: undefined,
      device: this.device,
      isBound: this.isBound,
      isPatient: true,
      buildId: this.session.buildId,
      labels: this.session.labels,
    };
    const isMidLine = this.lines.continues(topic, payload);
    const leaf = topic.slice(topic.lastIndexOf('/') + 1);
    if (payload.length < 40 && !isMidLine && NUMBER.test(payload.toString())) {
      return Object.assign(upload, { bytes: Buffer.from(`{${JSON.stringify(leaf)}:${payload}}`), format: 'json' });
    }
    // A topic may end in the name of its format, as Spotflow's do. Then nothing is guessed.
    const named = FORMATS_BY_LEAF.get(leaf);
    const stream = `mqtt ${topic}`.slice(0, 200);
    const detected = named ?? (isMidLine ? CONSOLE_FORMAT : detectedIn(payload));
    const isText = named !== undefined || isMidLine || (looksLikeText(payload) && this.binary !== topic);
    if (detected === CONSOLE_FORMAT && isText)
      return Object.assign(upload, { bytes: this.lines.add(topic, payload), format: detected, stream });
    if (detected === 'json' || detected === 'cbor' || detected === 'fieldtrace')
      return Object.assign(upload, { format: detected });
    this.binary = topic;
    return Object.assign(upload, { format: named, stream });
  }
}

/** An ELF file is refused as input, but a broker has no way to say so. */
function detectedIn(payload: Buffer): string {
  return payload.subarray(0, 4).toString('latin1') === '\x7fELF' ? 'fieldtrace' : detectFormat(payload, {}).name;
}

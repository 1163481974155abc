import { type Command, type CommandContext, CommandError, ShellStatus } from '../../device/index.js';
import { messageOf } from '../../model/errors.js';
import { type BootContext, type BrokerConnection, type BrokerLogin, command } from '../firmware.js';
import type { Indication } from './led.js';
import { RadioModule } from './module.js';
import { need } from './rules.js';

/** Each includes those before it. */
const STAGES = ['down', 'initialized', 'on the network', 'open', 'connected'] as const;
const JOINED = STAGES.indexOf('on the network');
export type Stage = (typeof STAGES)[number];

export interface UplinkOptions {
  module: string;
  client: string;
  joinMs: number;
  /** These throw if nothing has been saved. */
  network(): string;
  login(): BrokerLogin;
}

/** A radio with its MQTT client. */
export class Uplink {
  readonly module: RadioModule;
  onIndication?: (indication: Indication) => void;
  private level = 0;
  private broker?: BrokerConnection;
  /** Counts the teardowns, so that a connection that was under way during one is given up. */
  private epoch = 0;

  constructor(
    private readonly context: BootContext,
    private readonly options: UplinkOptions,
  ) {
    this.module = new RadioModule(options.module, () => this.lowerTo('down'));
    context.onReset(() => this.lowerTo('down'));
  }

  get stage(): Stage {
    return STAGES[this.level] ?? 'down';
  }

  /** Goes through whatever stages are missing. */
  async raiseTo(stage: Stage, context: Pick<CommandContext, 'sleep' | 'signal'>): Promise<void> {
    const isShown = STAGES.indexOf(stage) >= Math.max(JOINED, this.level + 1);
    if (!isShown) return this.climbTo(stage, context);
    this.onIndication?.('connecting');
    try {
      await this.climbTo(stage, context);
      this.onIndication?.('connected');
    } catch (error) {
      this.onIndication?.(this.level >= JOINED ? 'connected' : 'failed');
      throw error;
    }
  }

  private async climbTo(stage: Stage, { sleep, signal }: Pick<CommandContext, 'sleep' | 'signal'>): Promise<void> {
    const { options, epoch } = this;
    const log = this.context.logger.module(options.module);
    for (let next = this.level + 1; next <= STAGES.indexOf(stage); next++) {
      this.module.claim();
      const network = options.network();
      if (STAGES[next] === 'on the network') await sleep(options.joinMs);
      if (STAGES[next] === 'open') options.login();
      const broker = STAGES[next] === 'connected' ? await this.connectBroker() : undefined;
      const isWanted = epoch === this.epoch && !signal.isStopped && this.level === next - 1;
      if (!isWanted) broker?.close();
      need(isWanted, `${options.module} was changed meanwhile.`);
      [this.level, this.broker] = [next, broker];
      log.info('%s (%s)', this.stage, network);
    }
  }

  lowerTo(stage: Stage): void {
    this.epoch++;
    this.broker?.close();
    this.broker = undefined;
    if (this.level >= JOINED && STAGES.indexOf(stage) < JOINED) this.onIndication?.('down');
    this.level = Math.min(this.level, STAGES.indexOf(stage));
  }

  async publish(topic: string, message: string, qos: 0 | 1 | 2): Promise<void> {
    need(this.broker, `${this.options.client} is not connected.`);
    if (/^$|[+#]/.test(topic)) throw new CommandError(`"${topic}" is not a topic to publish to.`);
    await this.broker.publish(topic, message, qos).catch((error: unknown) => {
      throw new CommandError(`The message was not sent (${messageOf(error)}).`, ShellStatus.failed);
    });
  }

  moduleCommands(): Command[] {
    return [
      ...this.module.powerCommands(),
      command('init', '', 'Power it and prepare it.', (context) => this.raiseTo('initialized', context)),
      command('deinit', '', 'Let go of it and of its network.', () => this.lowerTo('down')),
      command('connect', '', 'Join the network.', (context) => this.raiseTo('on the network', context)),
      command('status', '', 'Show its state.', ({ print }) =>
        print('%s, %s', this.module.isPowered ? 'on' : 'off', STAGES[Math.min(this.level, 2)]),
      ),
    ];
  }

  clientCommands(): Command[] {
    return [
      command('open', '', 'Prepare the client, joining the network if need be.', (context) =>
        this.raiseTo('open', context),
      ),
      command('connect', '', 'Connect to the broker.', (context) => this.raiseTo('connected', context)),
      command('close', '', 'Disconnect, and close the client.', () => this.lowerTo('on the network')),
      command('status', '', "Show the client's state.", ({ print }) => print(this.level > 2 ? this.stage : 'closed')),
    ];
  }

  private async connectBroker(): Promise<BrokerConnection> {
    const { connectBroker, logger } = this.context;
    const log = logger.module(this.options.client);
    if (!connectBroker)
      return { publish: async (topic, message) => log.info('%s %s', topic, message), close: () => undefined };
    return connectBroker(this.options.login()).catch((error: unknown) => {
      throw new CommandError(`The broker cannot be used (${messageOf(error)}).`, ShellStatus.failed);
    });
  }
}

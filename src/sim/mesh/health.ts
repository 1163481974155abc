import type { BootContext } from '../firmware.js';
import { COMPANY, HEALTH_SERVER, type MeshNode, type MeshState } from './state.js';
import { hex4 } from './values.js';

/** For a node whose Health Server has been given no period of its own. */
const DEFAULT_PERIOD_MS = 60_000;
/** How many reports may be missing before the controller says so. */
const PATIENCE = 2;

const Opcode = {
  current: 0x0004,
  faultStatus: 0x0005,
  clear: 0x802f,
  clearQuietly: 0x8030,
  get: 0x8031,
  test: 0x8032,
  testQuietly: 0x8033,
};
/** As messages carry it, with the low byte first. */
const COMPANY_BYTES = hex4(COMPANY).replace(/0x(..)(..)/, '$2$1');

/** The lamps' Health Servers, and the controller's watch over their reports. */
export class Health {
  /** The last report of each node that is not yet overdue, by address. */
  private readonly heard = new Map<number, { atMs: number; periodMs: number; report: string }>();

  constructor(
    private readonly state: MeshState,
    private readonly context: BootContext,
  ) {}

  tick(elapsedMs: number): void {
    const { logger } = this.context;
    for (const node of this.state.reachable.filter((each) => each !== this.state.stored.local)) {
      const server = node.elements[0]?.find(({ id }) => id === HEALTH_SERVER);
      const periodMs = server?.publication?.periodMs || DEFAULT_PERIOD_MS;
      if (elapsedMs % periodMs !== 0) continue;
      const report = this.report(node, Opcode.current, node.health?.current);
      this.heard.set(node.own?.address ?? 0, { atMs: elapsedMs, periodMs, report });
    }
    for (const [address, { atMs, periodMs, report }] of this.heard) {
      if (elapsedMs - atMs <= PATIENCE * periodMs) continue;
      this.heard.delete(address);
      // A node that was taken off the network is not missed.
      if (this.state.stored.database?.nodes.some((node) => node.address === address))
        logger.print(`Health timeout from ${hex4(address)} since ${Math.floor((elapsedMs - atMs) / 1000)} ${report}`);
    }
  }

  /** A message for a node's Health Server. Returns the opcode of the answer, if there is one. */
  deliver(node: MeshNode, opcode: number, payload: string): number | undefined {
    const isTest = opcode === Opcode.test || opcode === Opcode.testQuietly;
    if (opcode < Opcode.clear || opcode > Opcode.testQuietly || payload.slice(isTest ? 2 : 0) !== COMPANY_BYTES)
      return undefined;
    node.health ??= {};
    if (isTest) node.health.testId = Number.parseInt(payload.slice(0, 2), 16);
    if (opcode === Opcode.clear || opcode === Opcode.clearQuietly) node.health.registered = '';
    if (opcode === Opcode.clearQuietly || opcode === Opcode.testQuietly) return undefined;
    this.report(node, Opcode.faultStatus, node.health.registered);
    return Opcode.faultStatus;
  }

  /** Prints it, and returns the part that a time-out repeats. */
  private report({ own, health }: MeshNode, opcode: number, faults = ''): string {
    const report = `opcode ${hex4(opcode)} test_id ${health?.testId ?? 0} cid ${hex4(COMPANY)} cnt ${faults.length / 2}: ${faults}`;
    this.context.logger.print(`Health from ${hex4(own?.address ?? 0)} ${report}`);
    return report;
  }
}

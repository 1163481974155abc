export { type Cancel, type Clock, systemClock, VirtualClock } from '../clock.js';
export { Stopped, StopSignal } from '../stop-signal.js';
export type { EventQueue, EventQueueOptions } from './events.js';
export { type Driver, Kernel, type KernelEvents, type KernelOptions } from './kernel.js';
export { type Key, KeyQueue } from './keys.js';
export { hexMonitor, textMonitor } from './monitors.js';
export { type ConsolePort, type Position, Screen, type Style } from './screen.js';
export type { Service, ServiceContext, ServiceMain, ServiceTable } from './services.js';
export type { Signals } from './signals.js';

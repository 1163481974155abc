import { freeRtos } from './freertos/freertos.js';
import type { Rtos } from './rtos.js';
import { zephyr } from './zephyr/zephyr.js';

export const RTOSES: readonly Rtos[] = [zephyr, freeRtos];

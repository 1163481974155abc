/** From least to most severe. */
export const LOG_LEVELS = ['debug', 'info', 'warning', 'error', 'critical', 'fatal'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

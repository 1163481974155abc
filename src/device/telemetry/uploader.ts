import type { Cancel } from '../clock.js';
import type { Send, Telemetry, UploadOptions } from './telemetry.js';

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 300_000;

export interface KeepUploadingOptions extends UploadOptions {
  /** Hears why an attempt failed. It is made again, after a wait that doubles up to five minutes. */
  onError?(error: unknown): void;
}

/** Uploads whenever there is something to upload. */
export function keepUploading(telemetry: Telemetry, send: Send, options: KeepUploadingOptions = {}): Cancel {
  let cancelTimer: Cancel | undefined;
  let isStopped = false;
  let delay = FIRST_RETRY_MS;
  const schedule = (ms: number): void => {
    if (!isStopped) cancelTimer ??= telemetry.clock.after(ms, attempt);
  };
  const attempt = (): void => {
    telemetry.upload(send, options).then(
      () => {
        [cancelTimer, delay] = [undefined, FIRST_RETRY_MS];
        if (telemetry.counts.waiting > 0) schedule(0);
      },
      (error: unknown) => {
        cancelTimer = undefined;
        schedule(delay);
        delay = Math.min(delay * 2, LAST_RETRY_MS);
        if (!isStopped) options.onError?.(error);
      },
    );
  };
  const forget = telemetry.onMessage(() => schedule(0));
  schedule(0);
  return () => {
    isStopped = true;
    forget();
    cancelTimer?.();
  };
}

export const SUSPECT_KINDS = ['hardware', 'version', 'group', 'tag', 'attribute', 'metric', 'log'] as const;
export type SuspectKind = (typeof SUSPECT_KINDS)[number];

/** How many devices show something, of those of which that is known. */
export interface Share {
  matching: number;
  of: number;
}

/** Devices by the last value of a metric. A bin includes its lower edge. */
export interface SuspectBin {
  from: number;
  to: number;
  affected: number;
  others: number;
}

/** Something that the devices with an issue have in common far more often than chance would have it. */
export interface Suspect {
  kind: SuspectKind;
  /** The value, or the metric's name, or the log line's skeleton. */
  name: string;
  /** The attribute that has that value. */
  attribute?: string;
  /** One of these two, for a metric. */
  below?: number;
  above?: number;
  bins?: SuspectBin[];
  /** In words, with the counts. */
  message: string;
  affected: Share;
  /** For a version, these are the hours that all devices ran, and not devices. */
  others: Share;
  /** How likely chance alone is to give this, allowing for everything else that was compared. */
  chance: number;
  /** The first 200 affected devices that show it. */
  devices: string[];
}

export interface Suspects {
  /** Strongest first. */
  items: Suspect[];
  /** The devices with the issue, and those that ran the same software without it. */
  affectedDevices: number;
  otherDevices: number;
  /** There were too many, so the counts are of a sample. */
  sampled?: boolean;
}

import { type ReactElement, useState } from 'react';
import type { ProfileNode } from '../../model/trace.js';

/** Narrower boxes could not be seen or hit. Zooming in shows them. */
const MIN_SHARE = 0.002;

/** Boxes as wide as their share of the samples, each above its parts. A click zooms in. */
export function FlameGraph({ root }: { root: ProfileNode }): ReactElement {
  const [zoom, setZoom] = useState<string[]>([]);
  const box = (node: ProfileNode, path: string[], parentSamples: number, shownSamples: number): ReactElement => {
    const next = node.children.filter(({ name }) => name === zoom[path.length]);
    const isAbove = next.length > 0;
    const total = path.length <= zoom.length && zoom[path.length - 1] === path.at(-1) ? node.samples : shownSamples;
    const share = `${((node.samples / root.samples) * 100).toFixed(1)}%`;
    return (
      <div
        key={node.name}
        className={`flame depth-${Math.min(path.length, 3)}`}
        style={{ width: `${(node.samples / parentSamples) * 100}%` }}
      >
        <button type="button" title={`${node.name}: ${node.samples} samples, ${share}`} onClick={() => setZoom(path)}>
          {node.name} <span>{share}</span>
        </button>
        <div>
          {(isAbove ? next : node.children.filter(({ samples }) => samples >= total * MIN_SHARE)).map((child) =>
            box(child, [...path, child.name], isAbove ? child.samples : node.samples, total),
          )}
        </div>
      </div>
    );
  };
  return <div className="flames">{root.samples > 0 && box(root, [], root.samples, root.samples)}</div>;
}

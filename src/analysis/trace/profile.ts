import type { SourceLocation } from '../../model/crash.js';
import type { ProfileNode } from '../../model/trace.js';

export interface SampledAddress {
  /** Absent for samples of a sleeping CPU. */
  pc?: string;
  samples: number;
  /** Innermost inline first. */
  frames: readonly SourceLocation[];
}

/** A sample has no callers, so its stack is the source file, the function, and what was inlined there. */
function stackOf({ pc, frames }: SampledAddress): string[] {
  if (pc === undefined) return ['(asleep)'];
  const names = frames.flatMap((frame) => frame.function ?? []).reverse();
  if (names.length === 0) return ['(no symbol)', pc];
  return [frames.at(-1)?.file?.split(/[/\\]/).at(-1) ?? '(no source)', ...names];
}

export function buildProfile(addresses: readonly SampledAddress[]): ProfileNode {
  const root: ProfileNode = { name: 'all', samples: 0, children: [] };
  for (const address of addresses) {
    let node = root;
    root.samples += address.samples;
    for (const name of stackOf(address)) {
      const child = node.children.find((each) => each.name === name) ?? { name, samples: 0, children: [] };
      if (child.samples === 0) node.children.push(child);
      child.samples += address.samples;
      node = child;
    }
  }
  return sorted(root);
}

function sorted(node: ProfileNode): ProfileNode {
  return { ...node, children: node.children.map(sorted).sort((a, b) => b.samples - a.samples) };
}

/** Lines of `a;b;c count`, which flamegraph.pl and speedscope read. */
export function foldedStacks({ children }: ProfileNode, prefix = ''): string[] {
  return children.flatMap((child) => {
    const path = prefix + child.name.replaceAll(';', ',');
    const own = child.samples - child.children.reduce((sum, { samples }) => sum + samples, 0);
    return [...(own > 0 ? [`${path} ${own}`] : []), ...foldedStacks(child, `${path};`)];
  });
}

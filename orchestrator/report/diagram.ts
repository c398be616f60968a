// Writes a graph as Mermaid or DOT. Nodes go by number, so a name is only ever a label.

import { oneLine } from './terminal.ts';

interface Diagram {
  readonly nodes: readonly { readonly name: string; readonly kind: string }[];
  readonly edges: readonly (readonly [number, number])[];
}

const labelOf = ({ name, kind }: Diagram['nodes'][number]): string =>
  oneLine(kind === 'file' || kind === 'test' ? name : `${name} (${kind})`);

export function mermaid({ nodes, edges }: Diagram): string {
  const escaped = (text: string): string => text.replace(/["#&<>`;%\\]/g, (char) => `#${char.charCodeAt(0)};`);
  const boxes = nodes.map((node, index) => `  n${index}["${escaped(labelOf(node))}"]`);
  return ['flowchart LR', ...boxes, ...edges.map(([from, to]) => `  n${from} --> n${to}`)].join('\n');
}

export function dot({ nodes, edges }: Diagram): string {
  const boxes = nodes.map(
    (node, index) => `  n${index} [label="${labelOf(node).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')}"];`,
  );
  return [
    'digraph orch {',
    '  rankdir=LR;',
    '  node [shape=box];',
    ...boxes,
    ...edges.map(([from, to]) => `  n${from} -> n${to};`),
    '}',
  ].join('\n');
}

// Finds what a template refers to on any of its branches, without evaluating it.

import type { Expression } from './expression.ts';
import type { Template } from './template.ts';

export function childrenOf(node: Expression): Expression[] {
  switch (node.kind) {
    case 'constant':
    case 'variable':
      return [];
    case 'list':
      return [...node.items];
    case 'map':
      return node.entries.flat();
    case 'not':
    case 'negate':
      return [node.operand];
    case 'binary':
      return [node.left, node.right];
    case 'choice':
      return node.no ? [node.yes, node.test, node.no] : [node.yes, node.test];
    case 'item':
      return [node.subject, node.key];
    case 'slice':
      return [node.subject, ...node.bounds.filter((bound) => bound !== undefined)];
    default:
      return [node.subject, ...node.args.positional, ...node.args.named.map(([, value]) => value)];
  }
}

/** Every node of the expressions, each once. */
export function nodesOf(expressions: readonly Expression[]): Expression[] {
  const nodes = new Set(expressions);
  for (const node of nodes) for (const child of childrenOf(node)) nodes.add(child);
  return [...nodes];
}

export function expressionsOf(template: Template): Expression[] {
  return template.flatMap((part) => {
    if (part.kind === 'text') return [];
    if (part.kind === 'emit' || part.kind === 'set') return [part.value];
    const own = [...(part.kind === 'for' ? [part.value] : []), ...(part.test ? [part.test] : [])];
    return [...own, ...expressionsOf(part.body), ...expressionsOf(part.otherwise)];
  });
}

/** The names that a template binds itself, with `set` and `for`. */
export function localsOf(template: Template): string[] {
  return template.flatMap((part) => {
    if (part.kind === 'text' || part.kind === 'emit') return [];
    if (part.kind === 'set') return [part.name];
    return [...(part.kind === 'for' ? ['loop', ...part.names] : []), ...localsOf([...part.body, ...part.otherwise])];
  });
}

/** The variables that the expressions name, and the variant keys that their calls stand for. */
export function variablesOf(expressions: readonly Expression[]): string[] {
  return nodesOf(expressions).flatMap((node) => {
    if (node.kind === 'variable') return [node.name];
    if (node.kind !== 'call' || node.subject.kind !== 'variable') return [];
    const [{ name }, [first]] = [node.subject, node.args.positional];
    if (name === 'cdt') return ['cdt_name'];
    const language = first?.kind === 'constant' && typeof first.value === 'string' ? first.value : undefined;
    if (!language || (name !== 'compiler' && name !== 'stdlib')) return [];
    return [`${language}_${name}`, `${language}_${name}_version`, 'CONDA_BUILD_SYSROOT'];
  });
}

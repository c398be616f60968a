// Runs the shell steps of a GitHub Actions job, in order. Steps that use an action are only noted, except that a
// checkout clones. It knows as much of the expression language as orch's workflow uses, and throws at anything else.

import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Project } from './rig.ts';

function evaluate(expression: string, contexts: object) {
  const operand = (text: string) => {
    if (text === '!cancelled()') return true;
    if (/^'.*'$/.test(text)) return text.slice(1, -1);
    const value = text.split('.').reduce((object, key) => object?.[key], contexts);
    if (value === undefined) throw new Error(`the workflow reads ${text}, which is not set`);
    return value;
  };
  const terms = expression.split(' && ').map((term) => {
    const [left, operator, right] = term.trim().split(/ ([=!]=) /);
    return operator ? (operand(left) === operand(right)) === (operator === '==') : operand(left);
  });
  return terms.reduce((all, term) => all && term);
}

const pairs = (text: string) => Object.fromEntries([...text.matchAll(/^(\w+)=(.*)$/gm)].map((match) => match.slice(1)));

/** Throws if a step fails. */
export async function runJob(repository: Project, workflow, name: string, matrix?: object) {
  const home = mkdtempSync(join(repository.sandbox, 'runner-'));
  const [workspace, temp] = [join(home, 'work'), join(home, 'temp')];
  mkdirSync(temp);
  const secrets = { ORCH_REMOTE_CACHE: '', ORCH_REMOTE_CACHE_TOKEN: '' };
  const github = { event_name: 'push', run_id: 1, run_attempt: 1 };
  const contexts = { matrix, secrets, github, runner: { temp }, steps: {} };
  const filled = (values = {}) =>
    Object.fromEntries(
      Object.entries(values).map(([key, value]) => [
        key,
        `${value}`.replace(/\$\{\{(.*?)\}\}/g, (_, expression) => evaluate(expression, contexts)),
      ]),
    );

  const job = workflow.jobs[name];
  const env = { ...repository.env, ...filled(workflow.env), ...filled(job.env), CI: 'true', GITHUB_ACTIONS: 'true' };
  Object.assign(env, { ORCH_CACHE_DIR: undefined, GITHUB_WORKSPACE: workspace, RUNNER_TEMP: temp });
  const actions = new Map<string, Record<string, string>>();
  for (const step of job.steps) {
    if (step.if && !evaluate(step.if.replace(/^\$\{\{|\}\}$/g, ''), contexts)) continue;
    let outputs = { 'cache-primary-key': 'key' };
    if (step.uses?.startsWith('actions/checkout@'))
      await repository.exec('git', ['clone', '--quiet', '.', workspace], { reject: true });
    else if (step.uses) actions.set(step.name ?? step.uses, filled(step.with));
    else {
      const files = Object.fromEntries(['ENV', 'PATH', 'OUTPUT'].map((kind) => [`GITHUB_${kind}`, join(home, kind)]));
      for (const file of Object.values(files)) writeFileSync(file, '');
      await repository.exec('bash', ['--noprofile', '--norc', '-eo', 'pipefail', '-c', step.run], {
        cwd: resolve(workspace, step['working-directory'] ?? workflow.defaults.run['working-directory']),
        env: { ...env, ...files, ...filled(step.env) },
        reject: true,
      });
      const [added, path, output] = Object.values(files).map((file) => readFileSync(file, 'utf8'));
      Object.assign(env, pairs(added), { PATH: `${path.replaceAll('\n', ':')}${env.PATH}` });
      outputs = pairs(output);
    }
    if (step.id) contexts.steps[step.id] = { outputs, outcome: 'success' };
  }
  return { outputs: filled(job.outputs), actions };
}

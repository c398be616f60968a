// `orch run`

import { defineCommand } from './command.ts';
import { profile } from './options.ts';

export const run = defineCommand({
  name: 'run',
  summary: 'Build a program and run it',
  example: 'orch run mgit -- branch --all',
  args: {
    name: { required: true, suggest: 'runnable', summary: 'a program, by name or path' },
    args: { variadic: true, summary: 'its arguments; put -- before any that start with a dash' },
  },
  options: { profile },
  async run(invocation) {
    return (await import('./run-program.ts')).runProgram(
      invocation,
      invocation.args.name,
      invocation.args.args,
      invocation.options.profile,
    );
  },
});

// `orch completions`

import { defineCommand } from './command.ts';

/** The first argument with which the scripts call orch back. Installed scripts outlive a version, so it never changes. */
export const COMPLETE = '__complete';

export const completions = defineCommand({
  name: 'completions',
  summary: 'Print the script that makes a shell complete commands and names',
  example: 'orch completions fish > ~/.config/fish/completions/orch.fish',
  args: { shell: { required: true, choices: ['bash', 'zsh', 'fish'], summary: 'the shell' } },
  async run({ args, terminal }) {
    terminal.write(1, (await import('./completion-scripts.ts')).SCRIPTS[args.shell]);
    return 0;
  },
});

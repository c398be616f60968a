// A real shell in a real pseudo-terminal, through a tmux server of the test's own: type keys, and read the screen.

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { commandLine } from '../orchestrator/host/shell.ts';
import { ORCH, type Project } from './rig.ts';

/** Each prompt shows the status of the command before it, as in `[0]$`. */
const SHELLS = {
  bash: {
    file: '.bashrc',
    command: ['bash', '--noprofile'],
    setup: `PS1='[$?]$ '\nunset HISTFILE\neval "$(orch completions bash)"`,
  },
  zsh: {
    file: '.zshrc',
    command: ['zsh', '-d'],
    setup: `PS1='[%?]$ '\nautoload -U compinit && compinit -u -D\neval "$(orch completions zsh)"`,
  },
  fish: {
    file: '.config/fish/config.fish',
    command: ['fish', '--private'],
    setup: `set fish_greeting; set fish_autosuggestion_enabled 0
function fish_prompt; echo -n "[$status]\\$ "; end
orch completions fish | source`,
  },
};

export type Shell = keyof typeof SHELLS;
const PATIENCE_MS = 60_000;

export class Pane {
  readonly #socket: string;
  readonly #env: Project['env'];

  private constructor(project: Project, shell: Shell, columns: number, rows: number) {
    // A socket's path must be short.
    const home = mkdtempSync('/tmp/orch-pane-');
    const { file, command, setup } = SHELLS[shell];
    // Without that last folder, fish starts reading every manual page in the background.
    for (const folder of ['bin', '.config/fish', '.local/share/fish/generated_completions'])
      mkdirSync(join(home, folder), { recursive: true });
    writeFileSync(join(home, file), `${setup}\n`);
    writeFileSync(join(home, 'bin/orch'), `#!/bin/sh\nexec ${commandLine([process.execPath, ORCH])} "$@"\n`, {
      mode: 0o755,
    });
    this.#socket = join(home, 'socket');
    this.#env = {
      ...Object.fromEntries(Object.entries(project.env).filter(([key]) => !/^(XDG_|TMUX|ZDOTDIR|LC_)/.test(key))),
      HOME: home,
      PATH: join(home, 'bin') + delimiter + project.env.PATH,
      LANG: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8',
    };
    const size = ['-x', `${columns}`, '-y', `${rows}`];
    this.#tmux('-u', '-f', '/dev/null', 'new-session', '-d', ...size, '-c', project.root, ...command);
    onTestFinished(() => {
      this.#tmux('kill-server');
      rmSync(home, { recursive: true, force: true, maxRetries: 5 });
    });
  }

  static async open(project: Project, { shell = 'bash' as Shell, columns = 120, rows = 30 } = {}) {
    const pane = new Pane(project, shell, columns, rows);
    await pane.status();
    return pane;
  }

  #tmux(...args: string[]) {
    return execFileSync('tmux', ['-S', this.#socket, ...args], { env: this.#env, encoding: 'utf8' });
  }

  type(text: string) {
    this.#tmux('send-keys', '-l', '--', text.replace(/;$/, '\\;'));
  }

  /** By tmux's names, such as `Enter`, `Down` and `C-c`. */
  press(...keys: string[]) {
    this.#tmux('send-keys', ...keys);
  }

  /** Types a line and presses Enter. */
  enter(text: string) {
    this.type(`${text}\r`);
  }

  resize(columns: number) {
    this.#tmux('resize-window', '-x', `${columns}`);
  }

  /** All rows so far. `joined` undoes the terminal's wrapping, and `styled` keeps the colours. */
  screen({ joined = false, styled = false } = {}) {
    const flags = [...(joined ? ['-J'] : []), ...(styled ? ['-e'] : [])];
    return this.#tmux('capture-pane', '-p', '-S', '-', ...flags)
      .replace(/ +$/gm, '')
      .trimEnd();
  }

  get cursorShown() {
    return this.#tmux('display-message', '-p', '#{cursor_flag}').trim() === '1';
  }

  /** Waits until the screen, with its wrapping undone, has this. */
  async sees(wanted: string | RegExp) {
    for (const start = Date.now(); ; await sleep(20)) {
      const screen = this.screen({ joined: true });
      if (typeof wanted === 'string' ? screen.includes(wanted) : wanted.test(screen)) return screen;
      if (Date.now() - start > PATIENCE_MS) throw new Error(`never saw ${wanted} in:\n${screen}`);
    }
  }

  /** Waits for a question, and types the answer. */
  async answer(question: string, ...keys: string[]) {
    await this.sees(`? ${question}`);
    for (const key of keys) /^(Enter|Down|Up|Space|Tab|Escape|C-.)$/.test(key) ? this.press(key) : this.type(key);
  }

  /** Waits for a new prompt, and gives the last command's exit status. Call it once the command has shown a sign. */
  async status() {
    const prompt = /\[(\d+)\]\$$/;
    return Number(prompt.exec(await this.sees(prompt))?.[1]);
  }

  /** Drops the line being typed, and empties the screen and its history. */
  async clear() {
    this.press('C-u');
    this.enter(`printf '\\033[H\\033[2J\\033[3J'`);
    await this.sees(/^\s*\[0\]\$$/);
  }
}

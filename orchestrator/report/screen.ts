// Keeps a listr2 task list at the bottom of the terminal, and lets other lines pass above it.

import { DefaultRenderer, Listr, ListrDefaultRendererLogLevels, Spinner } from 'listr2';
import stringWidth from 'string-width';
import type { Terminal } from './terminal.ts';
import { shorten } from './width.ts';

export interface Frame {
  readonly heading: string;
  readonly steps: readonly { readonly label: string; readonly time: string }[];
}

export interface Screen {
  /** Turns the spinners and draws the current frame. */
  tick(): void;
  close(): Promise<void>;
}

const MOST_STEPS = 32;
const ERASE_DOWN = '\r\x1b[J';
const [HIDE_CURSOR, SHOW_CURSOR] = ['\x1b[?25l', '\x1b[?25h'];

/**
 * The lines at the bottom. The cursor waits at the first of them, so that erasing needs no count of rows, which a
 * resized window would make wrong.
 */
class Footer {
  readonly #terminal: Terminal;
  #shown = false;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  draw(lines: readonly string[]): void {
    const up = lines.length > 1 ? `\x1b[${lines.length - 1}A` : '';
    // Each line goes over the old one, since erasing them all first would flicker.
    const text = lines.map((line) => `${line}\x1b[K`).join('\n');
    this.#terminal.write(2, `${this.#shown ? '' : HIDE_CURSOR}\r${text}\x1b[J${up}\r`);
    this.#shown = true;
  }

  readonly erase = (): void => {
    if (this.#shown) this.#terminal.write(2, ERASE_DOWN + SHOW_CURSOR);
    this.#shown = false;
  };
}

/** A heading and one title for each step, none of which reaches the last column or scrolls off the top. */
function titlesOf({ heading, steps }: Frame): string[] {
  const columns = (process.stderr.columns || 80) - 1;
  const room = Math.max(1, Math.min(MOST_STEPS, (process.stderr.rows || 24) - 2));
  const shown = steps.length > room ? steps.slice(0, room - 1) : steps;
  const timeWidth = Math.max(0, ...shown.map(({ time }) => time.length));
  const labelWidth = Math.min(Math.max(0, ...shown.map(({ label }) => stringWidth(label))), columns - 6 - timeWidth);
  const titles = shown.map(({ label, time }) => {
    const name = shorten(label, Math.max(labelWidth, 4), 'end', stringWidth);
    return `${name}${' '.repeat(Math.max(0, labelWidth - stringWidth(name)))}  ${time}`;
  });
  if (shown !== steps) titles.push(`and ${steps.length - shown.length} more`);
  return [heading, ...titles].map((title, index) => shorten(title, columns - (index ? 4 : 2), 'start', stringWidth));
}

/**
 * listr2 composes each frame, and `Footer` writes it. Left to itself listr2 would hold back a compiler's errors until
 * the end, and fit and colour its lines for stdout, which may be a file while stderr is the terminal.
 */
class FrameRenderer extends DefaultRenderer {
  override async render(): Promise<void> {}
  override end(): void {}
  protected override format(title: string, icon: string, level: number): string[] {
    return [`${'  '.repeat(level)}${icon} ${title}`];
  }
}

export async function openScreen(terminal: Terminal, frame: () => Frame | undefined): Promise<Screen> {
  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  const slots = Array.from({ length: MOST_STEPS }, () => ({ task: () => finished }));
  const list = new Listr<unknown, 'silent'>([{ task: (_, task) => task.newListr(slots, { concurrent: true }) }], {
    renderer: 'silent',
    registerSignalListeners: false,
  });
  const ran = list.run();
  // Lets every slot start, so that none is drawn as waiting.
  await new Promise(setImmediate);

  const spinner = new Spinner();
  const color = { [ListrDefaultRendererLogLevels.PENDING]: (icon = '') => terminal.paint('cyan', icon, 'err') };
  const renderer = new FrameRenderer(list.tasks as never, { spinner, color }, list.events);
  const footer = new Footer(terminal);
  let open = true;
  let due = false;

  const draw = (): void => {
    due = false;
    const current = open ? frame() : undefined;
    if (!current) {
      footer.erase();
      return;
    }
    const titles = titlesOf(current);
    for (const [index, task] of list.tasks.flatMap((top) => [top, ...top.subtasks]).entries())
      task.title = titles[index];
    footer.draw(renderer.create().split('\n'));
  };
  /** Ctrl-Z hands the terminal back to the shell, which expects its cursor. */
  const suspend = (): void => {
    footer.erase();
    process.off('SIGTSTP', suspend).kill(process.pid, 'SIGTSTP');
    process.on('SIGTSTP', suspend);
  };
  process.on('SIGTSTP', suspend).on('exit', footer.erase);
  terminal.above = () => {
    footer.erase();
    if (!due) setImmediate(draw);
    due = true;
  };

  return {
    tick() {
      spinner.spin();
      draw();
    },
    async close() {
      open = false;
      footer.erase();
      terminal.above = undefined;
      process.off('SIGTSTP', suspend).off('exit', footer.erase);
      finish();
      await ran;
    },
  };
}

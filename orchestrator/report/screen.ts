// Draws lines with spinners at the bottom of the terminal through listr2, and lets other lines pass above them.

import { DefaultRenderer, Listr, ListrLogger, ProcessOutput, Spinner } from 'listr2';
import stringWidth from 'string-width';
import type { Terminal } from './terminal.ts';

export interface Screen {
  show(titles: readonly string[]): void;
  close(): Promise<void>;
}

const MOST_LINES = 64;

/** listr2 would hold back all other output until the end, but a compiler's error is wanted at once. */
class SharedOutput extends ProcessOutput {
  override hijack(): void {}
  override release(): void {}
}

/** listr2 fits lines to stdout, which may be a file while stderr is the terminal. */
function fitted(title: string): string {
  let chars = [...title];
  while (chars.length > 0 && stringWidth(chars.join('')) > (process.stderr.columns || 80) - 4)
    chars = chars.slice(0, -1);
  return chars.join('');
}

export async function openScreen(terminal: Terminal): Promise<Screen> {
  const spinner = new Spinner();
  let ready: (renderer: DefaultRenderer) => void = () => {};
  const rendering = new Promise<DefaultRenderer>((resolve) => {
    ready = resolve;
  });
  class Renderer extends DefaultRenderer {
    override async render(): Promise<void> {
      await super.render();
      // Frames are drawn when there is something new, not on listr2's own timer or for each changed title.
      spinner.stop();
      ready(this);
    }
    override update(): void {}
    override create(): string {
      const frame = super.create();
      // biome-ignore lint/suspicious/noControlCharactersInRegex: listr2 colours by its own rules
      return terminal.paint('dim', '', 'err') === '' ? frame.replace(/\x1b\[\d+m/g, '') : frame;
    }
  }

  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  const list = new Listr(
    Array.from({ length: MOST_LINES }, () => ({ task: () => finished })),
    {
      concurrent: true,
      registerSignalListeners: false,
      forceTTY: true,
      renderer: Renderer,
      rendererOptions: {
        clearOutput: true,
        formatOutput: 'truncate',
        spinner,
        logger: new ListrLogger({
          useIcons: true,
          toStderr: [],
          processOutput: new SharedOutput(process.stderr, process.stderr),
        }),
      },
    },
  );
  const ran = list.run();
  const renderer = await rendering;
  const { updater } = renderer as unknown as { updater: ((frame: string) => void) & { clear(): void } };

  let open = true;
  terminal.above = () => updater.clear();
  return {
    show(titles) {
      if (!open) return;
      const shown = titles.slice(0, Math.max(1, (process.stderr.rows || 24) - 2));
      for (const [index, task] of list.tasks.entries())
        task.title = index < shown.length ? fitted(shown[index] ?? '') : undefined;
      spinner.spin();
      if (shown.length > 0) updater(renderer.create());
      else updater.clear();
    },
    async close() {
      open = false;
      terminal.above = undefined;
      finish();
      await ran;
    },
  };
}

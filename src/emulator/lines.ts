const MAX_LINE = 64 * 1024;

export type Stream = 'stdout' | 'stderr';

export interface LineSplitter {
  write(text: string, stream: Stream): void;
  /** Passes on a last line that has no line break. */
  end(): void;
}

/** Turns the output of one process, which arrives in arbitrary pieces, into whole lines. */
export function lineByLine(onLines: (lines: string[], stream: Stream) => void): LineSplitter {
  const unfinished = { stdout: '', stderr: '' };
  return {
    write(text, stream) {
      const lines = (unfinished[stream] + text).split(/\r?\n/);
      unfinished[stream] = (lines.at(-1)?.length ?? 0) > MAX_LINE ? '' : (lines.pop() ?? '');
      if (lines.length > 0) onLines(lines, stream);
    },
    end() {
      for (const stream of ['stdout', 'stderr'] as const) if (unfinished[stream]) onLines([unfinished[stream]], stream);
    },
  };
}

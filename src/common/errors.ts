/** 1 failed, 2 wrong usage or input, 3 the site is not confirmed healthy, 130 and 143 interrupted. */
export type ExitCode = 1 | 2 | 3 | 130 | 143;

export interface ErrorFacts {
  /** What the user can do next. */
  hint?: string | undefined;
  exitCode?: ExitCode;
  cause?: unknown;
}

/** A failure that we can explain. It is printed as its message and hint; any other error is a bug and keeps its stack. */
export class SlipwayError extends Error {
  override readonly name: string = 'SlipwayError';
  readonly hint: string | undefined;
  /** What the command line exits with. */
  readonly exitCode: ExitCode;

  constructor(message: string, { hint, exitCode = 1, cause }: ErrorFacts = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.hint = hint;
    this.exitCode = exitCode;
  }
}

/** Wrong usage or input, found before anything was changed. */
export function inputError(message: string, hint: string, cause?: unknown): SlipwayError {
  return new SlipwayError(message, { hint, exitCode: 2, cause });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's name for a failure, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

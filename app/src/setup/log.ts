export interface Log {
  info(line: string): void;
  error(line: string): void;
}

export const consoleLog: Log = {
  info: (line) => console.log(line),
  error: (line) => console.error(line),
};

export const stackOf = (error: unknown): string => (error instanceof Error && error.stack) || String(error);

export interface InitOptions {
  /** The app's folder. The working folder by default. */
  cwd?: string | undefined;
  /** Also write a pipeline for GitHub Actions or Azure Pipelines. */
  ci?: 'github' | 'azure' | undefined;
}

export interface InitResult {
  written: string[];
  /** Files that were there already, and were left as they are. */
  kept: string[];
  /** How this project's package manager calls Slipway. */
  command: string;
}

/** Writes build.ts and upload.ts to suit a project's package.json. It overwrites nothing. */
export async function init({ cwd = '.', ci }: InitOptions = {}): Promise<InitResult> {
  return (await import('../init/write.js')).writeScripts(cwd, ci);
}

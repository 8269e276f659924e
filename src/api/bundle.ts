export interface BundleOptions {
  /** A build file with a default goal. */
  from: string;
  /** The script to write. Its name ends in `.mjs`. */
  to: string;
}

/** Turns a build file into one script that runs its default goal with plain Node, and needs no node_modules. */
export async function bundle(options: BundleOptions): Promise<void> {
  return (await import('../targets/load/standalone.js')).writeStandalone(options.from, options.to);
}

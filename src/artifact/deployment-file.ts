import { decodeText } from '../common/text.js';
import type { Artifact } from './read.js';

const DEPLOYMENT_FILE = '.deployment';

/** The `[config]` section of Kudu's INI file, with keys in lower case. Other lines are ignored, as Kudu does. */
export function parseDeploymentFile(bytes: Buffer): Map<string, string> {
  const settings = new Map<string, string>();
  let section = '';
  for (const line of decodeText(bytes, DEPLOYMENT_FILE).split('\n')) {
    const text = line.trim();
    const heading = /^\[([^\]]*)\]/.exec(text)?.[1];
    const equals = text.indexOf('=');
    if (heading !== undefined) section = heading.trim().toLowerCase();
    else if (section === 'config' && equals > 0 && !/^[;#]/.test(text)) {
      settings.set(text.slice(0, equals).trim().toLowerCase(), text.slice(equals + 1).trim());
    }
  }
  return settings;
}

export async function deploymentSettings(artifact: Artifact): Promise<ReadonlyMap<string, string>> {
  return artifact.files.has(DEPLOYMENT_FILE) ? parseDeploymentFile(await artifact.read(DEPLOYMENT_FILE)) : new Map();
}

/** The command that Kudu runs in place of its own copy step, if the zip names one. */
export async function deploymentCommand(artifact: Artifact): Promise<string | undefined> {
  return (await deploymentSettings(artifact)).get('command') || undefined;
}

import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readProject } from './project.js';
import { azurePipeline, buildFile, githubWorkflow, slipwayCommand, UPLOAD } from './templates.js';

export async function writeScripts(
  dir: string,
  ci: 'github' | 'azure' | undefined,
): Promise<{ written: string[]; kept: string[]; command: string }> {
  const project = await readProject(dir);
  const files = {
    'build.ts': buildFile(project),
    'upload.ts': UPLOAD,
    ...(ci === 'github' && { '.github/workflows/release.yml': githubWorkflow(project) }),
    ...(ci === 'azure' && { 'azure-pipelines.yml': azurePipeline(project) }),
  };
  const written: string[] = [];
  const kept: string[] = [];
  for (const [name, text] of Object.entries(files)) {
    const file = join(dir, name);
    const exists = existsSync(file);
    (exists ? kept : written).push(name);
    if (exists) continue;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { flag: 'wx' });
  }
  return { written, kept, command: slipwayCommand(project) };
}

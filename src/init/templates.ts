import type { Project } from './project.js';

export const UPLOAD = `// Releases a finished zip, and never builds: slipway run -f upload.ts -- --app NAME --resource-group RG
import { deploy, readArgs, target } from 'slipway';

/** The health path must answer 2xx. Add \`smoke\` tests here. */
export const checks = { health: '/' };

export const upload = target({
  description: 'Release out/app.zip, and roll back if it is not healthy',
  run({ args }) {
    const site = readArgs(args, {
      app: { type: 'string', required: true },
      resourceGroup: { type: 'string', required: true },
      slot: { type: 'string' },
    });
    return deploy({ zip: 'out/app.zip', ...site, ...checks });
  },
});

export default upload;
`;

export function buildFile({ name, hasBuild, hasTests }: Project): string {
  const steps = [
    ...(hasBuild ? [{ name: 'compile', script: 'build' }] : []),
    ...(hasTests ? [{ name: 'test', script: 'test' }] : []),
  ];
  const targets = steps.map(
    (step) => `export const ${step.name} = target({ run: () => runScript('${step.script}') });\n\n`,
  );
  return `// slipway                builds out/app.zip
// slipway run rehearse   also releases it to a local App Service
// slipway run release -- --app NAME --resource-group RG
import { deploy, pack, ${steps.length > 0 ? 'runScript, ' : ''}sequence, service, target } from 'slipway';
import { startEmulator } from 'slipway/emulator';
import { checks, upload } from './upload.js';

${targets.join('')}export const zip = target({
  description: 'Pack the app with its production dependencies',
  run: () => pack({ from: '.', to: 'out/app.zip', production: true, exclude: ['build.ts', 'upload.ts'] }),
});

export const build = sequence(${[...steps.map((step) => step.name), 'zip'].join(', ')});

export const emulator = service({
  start: () => startEmulator({ dir: '.slipway/emulator', sites: ['${name}'] }),
  stop: (azure) => azure.close(),
});

export const rehearse = target({
  description: 'Release to the emulator',
  needs: [build, emulator],
  run({ result }) {
    const { env, resourceGroup } = result(emulator);
    return deploy({ zip: 'out/app.zip', app: '${name}', resourceGroup, env, healthTimeoutMs: 30_000, ...checks });
  },
});

export const release = sequence(build, upload);

export default build;
`;
}

const COMMANDS = {
  npm: { install: 'npm ci', run: 'npx slipway' },
  pnpm: { install: 'corepack enable && pnpm install --frozen-lockfile', run: 'pnpm exec slipway' },
  yarn: { install: 'corepack enable && yarn install --frozen-lockfile', run: 'yarn slipway' },
};

export const slipwayCommand = ({ manager }: Project): string => COMMANDS[manager].run;

export function githubWorkflow({ manager }: Project): string {
  const { install, run } = COMMANDS[manager];
  const variables = ['AZURE_CLIENT_ID', 'AZURE_TENANT_ID', 'AZURE_SUBSCRIPTION_ID', 'APP', 'RESOURCE_GROUP'];
  return `name: Release

on:
  push:
    branches: [main]

permissions:
  contents: read
  id-token: write # Signs in to Azure with no stored secret.

concurrency: release

jobs:
  release:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: ${install}
      - run: ${run} run release -- --app "$APP" --resource-group "$RESOURCE_GROUP"
        env:
${variables.map((name) => `          ${name}: \${{ vars.${name} }}`).join('\n')}
`;
}

export function azurePipeline({ manager }: Project): string {
  const { install, run } = COMMANDS[manager];
  return `# Define the variables APP, RESOURCE_GROUP and SERVICE_CONNECTION for this pipeline.
trigger: [main]

pool:
  vmImage: ubuntu-latest

steps:
  - task: UseNode@1
    inputs:
      version: 22.x
  - script: ${install}
  - task: AzureCLI@2
    inputs:
      azureSubscription: $(SERVICE_CONNECTION)
      scriptType: bash
      scriptLocation: inlineScript
      inlineScript: ${run} run release -- --app "$APP" --resource-group "$RESOURCE_GROUP"
`;
}

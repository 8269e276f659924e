// Runs inside Kudu: build.ts bundles it into the zip, and the zip's .deployment file names it.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { kuduDeployment, SlipwayError, sequence, target } from 'slipway';

const kudu = kuduDeployment();

export const stage = target({
  description: 'Gather the files that belong in wwwroot',
  run: () => kudu.stage(['!deploy.mjs']),
});

export const migrate = target({
  description: 'Migrate the database while the old files are still in place',
  needs: [stage],
  run: ({ sh, result }) => kudu.keepAlive(() => sh({ cwd: result(stage) })`node migrate.mjs`),
});

export const sync = target({
  description: 'Copy what changed to wwwroot, and delete what the last build left',
  needs: [stage],
  when: !kudu.runsFromPackage,
  async run({ result, log }) {
    const { copied, deleted } = await kudu.sync(result(stage));
    log(`Copied ${copied} files and deleted ${deleted}.`);
  },
});

export const check = target({
  description: 'See that wwwroot holds an app that can start',
  when: !kudu.runsFromPackage,
  run() {
    const missing = ['package.json', 'server.mjs', 'slipway-release.json'].find(
      (file) => !existsSync(join(kudu.wwwroot, file)),
    );
    if (missing) throw new SlipwayError(`wwwroot has no ${missing}.`, { hint: 'Build the zip with `npm start`.' });
  },
});

export default sequence(stage, migrate, sync, check);

import { deploy } from '../api/release.js';
import { STRATEGIES } from '../release/options.js';
import { command } from './command.js';
import { checkFlags, checkOptions, printResult, siteFlags, siteOptions } from './site-flags.js';

export default command({
  usage: 'FILE.zip --app NAME --resource-group RG',
  flags: {
    ...siteFlags,
    strategy: { value: 'NAME', help: 'stop (the default), live, swap or package' },
    'via-slot': { value: 'SLOT', help: 'Where a swap stages the build' },
    canary: { value: '10,50', help: 'Percentages of traffic that try the build before a swap' },
    ...checkFlags,
    settings: { value: 'FILE', help: 'App settings to merge: .env, JSON, or what az prints' },
    migrate: { value: 'COMMAND', help: 'Run once on the site among the new files, before they serve' },
    clean: { help: 'Also delete files that no deployment put there' },
    keep: { value: 'GLOB', repeats: true, help: 'Never delete these' },
    full: { help: 'Send the whole zip, even if little or nothing changed' },
    'no-rollback': { help: 'Leave a failed build in place, to be looked at' },
    'dry-run': { help: 'Check, print the plan, and change nothing' },
  },
  examples: [
    'slipway deploy out/app.zip --app shop -g shop-rg --health /health',
    'slipway deploy out/app.zip --app shop -g shop-rg --dry-run',
    'slipway deploy out/app.zip --app shop -g shop-rg \\\n    --strategy swap --via-slot staging --canary 10,50',
  ],
  run: (given) =>
    printResult(
      given,
      deploy({
        zip: given.wordsUpTo(1)[0] ?? given.refuse('Name the zip to release.'),
        ...siteOptions(given),
        ...checkOptions(given),
        strategy: given.choice('strategy', STRATEGIES),
        viaSlot: given.text('via-slot'),
        canary: given
          .text('canary')
          ?.split(',')
          .map((percent) => Number(percent.replace(/%$/, ''))),
        settings: given.text('settings'),
        migrate: given.text('migrate'),
        clean: given.has('clean'),
        keep: given.list('keep'),
        full: given.has('full'),
        noRollback: given.has('no-rollback'),
        dryRun: given.has('dry-run'),
      }),
    ),
});

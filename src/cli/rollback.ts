import { rollback } from '../api/release.js';
import { command } from './command.js';
import { checkFlags, checkOptions, printResult, siteFlags, siteOptions } from './site-flags.js';

export default command({
  usage: '--app NAME --resource-group RG',
  flags: {
    ...siteFlags,
    to: { value: 'BUILD', help: 'A build id, its start or a label (default: the one before)' },
    ...checkFlags,
    health: { value: 'PATH', help: 'The path that must answer 2xx (default: as when it was released)' },
  },
  examples: ['slipway rollback --app shop -g shop-rg', 'slipway rollback --app shop -g shop-rg --to 1.4.2'],
  run(given) {
    given.wordsUpTo(0);
    return printResult(given, rollback({ ...siteOptions(given), ...checkOptions(given), to: given.text('to') }));
  },
});

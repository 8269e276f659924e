import { swap } from '../api/release.js';
import { command } from './command.js';
import { checkFlags, checkOptions, printResult, siteFlags, siteOptions } from './site-flags.js';

export default command({
  usage: '--app NAME --resource-group RG --via-slot SLOT',
  flags: {
    ...siteFlags,
    'via-slot': { value: 'SLOT', help: 'The slot whose build is to serve at the destination' },
    ...checkFlags,
  },
  examples: ['slipway swap --app shop -g shop-rg --via-slot staging --watch 60'],
  run(given) {
    given.wordsUpTo(0);
    return printResult(
      given,
      swap({ ...siteOptions(given), ...checkOptions(given), viaSlot: given.required('via-slot') }),
    );
  },
});

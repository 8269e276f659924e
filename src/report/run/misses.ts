import type { Activity, Miss } from '../../targets/events.js';

const MAX_SHOWN = 20;

/** Why a cacheable target ran, a sentence for each cause. */
export function explain({ misses }: Activity): string[] | undefined {
  if (!misses) return undefined;
  const more = misses.length - MAX_SHOWN;
  return [...misses.slice(0, MAX_SHOWN).map(sentence), ...(more > 0 ? [`${more} more things changed`] : [])];
}

function sentence(miss: Miss): string {
  if ('name' in miss) {
    const subject = {
      input: `input ${miss.name}`,
      code: `the build script's ${miss.name}`,
      variable: `variable ${miss.name}`,
      dependency: `dependency ${miss.name}`,
      result: `the result of ${miss.name}`,
    }[miss.kind];
    return `${subject} ${miss.change === 'changed' ? 'changed' : `was ${miss.change}`}`;
  }
  return {
    'first-run': 'it has not succeeded here before',
    forced: '--force was given',
    'single-target': '--single-target left out what it needs, so the cache cannot vouch for it',
    'no-entry': 'nothing changed, but the cache no longer holds its entry',
    damaged: 'its cache entry was damaged',
    arguments: 'the arguments changed',
    definition: 'its definition changed',
    platform: 'the operating system, processor or Node version changed',
  }[miss.kind];
}

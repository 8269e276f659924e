export { runCached } from './cached-run.js';
export { checkCacheUse } from './check-plan.js';

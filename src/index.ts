export { pack } from './api/pack.js';
export type { PackOptions, PackResult } from './artifact/pack.js';
export { SlipwayError } from './common/errors.js';

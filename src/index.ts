export { SlipwayError } from './common/errors.js';

export { pack } from './api/pack.js';
export { type RunOptions, run } from './api/run.js';
export type { PackOptions, PackResult } from './artifact/pack.js';
export { SlipwayError } from './common/errors.js';
export type { Shell, ShellOptions, ShellResult } from './steps/shell.js';
export { RunError } from './targets/failure.js';
export { type ServiceContext, type ServiceOptions, service } from './targets/service.js';
export type { RunSummary, TargetSummary } from './targets/summary.js';
export { sequence, type Target, type TargetContext, type TargetOptions, target } from './targets/target.js';

export type { FaultName, FaultOptions } from './faults.js';
export type { LoggedRequest } from './http/request-log.js';
export type { EmulatorOptions } from './options.js';
export { type Emulator, startEmulator } from './start.js';
export type { SwitchName } from './switches.js';

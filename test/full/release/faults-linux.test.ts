import { wholeFaultMatrix } from './whole-fault-matrix.js';

wholeFaultMatrix('linux');

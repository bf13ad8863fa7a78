import { SQLITE } from '../support/database.ts';
import { sweepThroughTime } from './support/time-sweeps.ts';

sweepThroughTime(SQLITE);

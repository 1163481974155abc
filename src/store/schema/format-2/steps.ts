import { inSteps } from '../migrations.js';

/** A step is a file in this folder and a line here. */
export const FORMAT_2 = inSteps([]);

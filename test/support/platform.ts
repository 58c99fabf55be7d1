import { addon } from '../../lib/support/addon.js';

export const portable = addon().portable;

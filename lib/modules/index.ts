export { instrumentModule } from './instruments/module.js';
export type { ResultPaths } from './results/files.js';
export { type ResultsModuleOptions, resultsModule } from './results/module.js';

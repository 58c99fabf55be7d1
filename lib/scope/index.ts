export { type ScopeServer, type ServeScopeOptions, serveScope } from './serve.js';

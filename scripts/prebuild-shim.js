#!/usr/bin/env node
// Stands in for node-gyp under prebuildify: drops its flags, and builds with cmake-js.
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { buildNative } from './build-native.js';
import { hasGlibc, root, toolPrefix } from './support.js';

const arch = process.env.PREBUILD_ARCH ?? process.arch;
const prefix = toolPrefix(arch);
const cross = {
  CMAKE_SYSTEM_NAME: 'Linux',
  CMAKE_SYSTEM_PROCESSOR: prefix.split('-')[0],
  CMAKE_C_COMPILER: `${prefix}gcc`,
  CMAKE_CXX_COMPILER: `${prefix}g++`,
};

const addon = await buildNative(`build/prebuild-${arch}/cmake`, {
  RINGDAQ_STATIC_CXX: process.platform === 'linux',
  RINGDAQ_OLD_GLIBC: hasGlibc(),
  ...(prefix ? cross : {}),
});
// prebuildify moves its file away, so it gets a copy and the next build has less to do.
mkdirSync('build/Release', { recursive: true });
copyFileSync(join(root, addon), 'build/Release/ringdaq.node');

#pragma once

#include "binding/node.h"

namespace ringdaq::binding {

// Each adds its classes and functions to the addon's exports, once per JavaScript thread.
void export_memory(Napi::Object exports);
void export_watch(Napi::Object exports);
void export_trigger(Napi::Object exports);
void export_ring(Napi::Object exports);
void export_ring_writer(Napi::Object exports);
void export_ring_reader(Napi::Object exports);
void export_kernels(Napi::Object exports);
void export_pool(Napi::Object exports);
void export_source(Napi::Object exports);
void export_plain_rows(Napi::Object exports);
void export_recorder(Napi::Object exports);

}  // namespace ringdaq::binding

#pragma once

#include <memory>
#include <vector>

#include "core/ring.h"
#include "ringdaq.h"

struct ringdaq_ring {
  explicit ringdaq_ring(std::shared_ptr<ringdaq::Ring> ring);

  const std::shared_ptr<ringdaq::Ring> core;
  // These point into the core's description.
  std::vector<ringdaq_channel> channels;
  ringdaq_description description{};
};

namespace ringdaq::c_api {

StreamDescription from_c(const ringdaq_description* description, uint32_t channels);

}  // namespace ringdaq::c_api

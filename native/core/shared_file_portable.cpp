#include "core/shared_file.h"

namespace ringdaq {
namespace {

Error unsupported(std::string_view kind, std::string_view name) {
  return Error("ERR_UNSUPPORTED",
               "The " + std::string(kind) + " \"" + std::string(name) +
                   "\" needs Linux: the portable build of ringdaq shares nothing between "
                   "processes. Leave out the name, and pass the handle to other threads");
}

}  // namespace

std::unique_ptr<SharedFile> SharedFile::create(std::string_view kind, std::string_view name,
                                               size_t) {
  throw unsupported(kind, name);
}

std::unique_ptr<SharedFile> SharedFile::open(std::string_view kind, std::string_view name,
                                             uint32_t) {
  throw unsupported(kind, name);
}

void SharedFile::follow_forks() {}

}  // namespace ringdaq

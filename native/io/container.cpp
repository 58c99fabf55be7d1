#include "io/container.h"

#include "io/container_csv.h"
#include "io/container_npy.h"
#include "io/container_raw.h"
#include "io/container_sigmf.h"
#include "io/container_wav.h"

namespace ringdaq::io {

std::unique_ptr<ContainerWriter> create_container(std::string_view container, std::string path,
                                                  FileContent content) {
  if (content.type > ElementType::F64) {
    throw Error("ERR_INVALID_TYPE", "Files take no 64-bit integers; convert them to doubles");
  }
  if (container == "csv") return std::make_unique<CsvWriter>(std::move(path), std::move(content));
  if (content.time_of_day) {
    throw Error("ERR_OUT_OF_RANGE",
                "timeOfDay must be left out, since only CSV has a column for it. The sidecar of "
                "any file has the times");
  }
  if (container == "wav") return std::make_unique<WavWriter>(std::move(path), content);
  if (container == "npy") return std::make_unique<NpyWriter>(std::move(path), content);
  if (container == "raw") return std::make_unique<RawWriter>(std::move(path), content);
  if (container == "sigmf") return std::make_unique<SigmfArchiveWriter>(path, content);
  if (container == "sigmf-data") return std::make_unique<SigmfDataWriter>(std::move(path), content);
  throw Error("ERR_OUT_OF_RANGE", "There is no container " + std::string(container));
}

}  // namespace ringdaq::io

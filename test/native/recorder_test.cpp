#include "io/recorder.h"

#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <random>
#include <thread>
#include <vector>

#include "check.h"
#include "core/ring_writer.h"
#include "io/container_wav.h"

namespace {

using namespace ringdaq;
using namespace ringdaq::io;

std::string temporary_path() {
  const auto name = "ringdaq-recorder-" + std::to_string(std::random_device()());
  return (std::filesystem::temp_directory_path() / name).string();
}

void wav_switches_at_the_last_size_that_fits() {
  const std::string path = temporary_path();
  const WavWriter wav(
      path, {ElementType::U8, {8000, {{}}, false, {}}, SampleFormat::of(ElementType::U8)});
  const size_t header = wav.header_for(0, 0, false).size();
  const uint64_t most = 0xffff'fffe - (header - 8);
  CHECK(wav.header_for(most, 0, false).starts_with("RIFF\xfe\xff\xff\xff"));
  CHECK(wav.header_for(most + 1, 0, false).starts_with("RF64"));
  CHECK(wav.header_for(most + 1, UINT64_MAX, true).size() == header);
  std::filesystem::remove(path);
}

// A writer with gaps, a thread that looks on, and a stop that comes at any moment.
void a_stop_keeps_every_frame_before_it() {
  const std::string path = temporary_path();
  for (uint64_t round = 0; round < 20; ++round) {
    RingShape shape{};
    shape.type = ElementType::I32;
    shape.channels = 1;
    shape.capacity = 256;
    const auto ring = Ring::create(shape);
    RingWriter writer(ring);
    const FileContent content{shape.type, ring->description(), SampleFormat::of(shape.type)};
    Recorder recorder(
        std::make_unique<RingReader>(ring, RingReader::Mode::Lossless, 0, RingReader::Events::All),
        std::make_unique<Recording>(Recording::Options{path, "raw", path + ".json", "", 0},
                                    content),
        {1 << 30});
    std::thread source([&] {
      for (int32_t next = 0; writer.wait(1) == WaitResult::Ready; ++next) {
        if (next % 100 == 99) writer.gap(1, GapCause::Overrun);
        writer.write(std::as_bytes(std::span(&next, 1)));
        if (recorder.finished()) return;
      }
    });
    while (recorder.progress().frames < round * 100) std::this_thread::yield();
    const uint64_t arrived = ring->head();
    recorder.stop();
    recorder.finish_signal().wait([&] { return recorder.finished(); });
    source.join();

    const Recorder::Progress state = recorder.progress();
    CHECK(!recorder.failure() && state.frames >= arrived && state.lost == state.frames / 100);
    std::vector<int32_t> expected(state.frames), found(state.frames);
    std::iota(expected.begin(), expected.end(), 0);
    std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(found.data()), state.bytes);
    CHECK(found == expected && std::filesystem::file_size(path) == state.bytes);
  }
  std::filesystem::remove(path);
  std::filesystem::remove(path + ".json");
}

}  // namespace

int main() {
  return run_tests({
      {"WAV switches at the last size that fits", wav_switches_at_the_last_size_that_fits},
      {"a stop keeps every frame before it", a_stop_keeps_every_frame_before_it},
  });
}

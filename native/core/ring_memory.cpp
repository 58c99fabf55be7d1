#include "core/ring_memory.h"

#include <algorithm>
#include <cstring>

namespace ringdaq {
namespace {

constexpr size_t kMinSlackBytes = 4096;

// A named ring's file has the header, the log and the description, and from the next page on the
// frames.
constexpr size_t kLogOffset = sizeof(RingHeader);
constexpr size_t kDescriptionOffset = kLogOffset + sizeof(EventLog);
static_assert(kLogOffset % alignof(EventLog) == 0);

size_t data_offset(size_t description_bytes) {
  return Pages::round_up(kDescriptionOffset + description_bytes);
}

size_t data_bytes(const RingShape& shape) {
  const size_t frame = element_size(shape.type) * shape.channels;
  return Pages::round_up(frame * shape.capacity + kMinSlackBytes);
}

// FNV-1a.
uint64_t checksum_of(const RingShape& shape, const std::string& description) {
  static_assert(sizeof shape == 24, "no padding");
  uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : std::string(reinterpret_cast<const char*>(&shape), 24) + description) {
    hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  }
  return hash;
}

// What is wrong with the shape, or null.
const char* fault_of(const RingShape& shape) {
  if (static_cast<uint32_t>(shape.type) >= kElementTypeCount) return "type is unknown";
  if (shape.channels < 1 || shape.channels > RingMemory::kMaxChannels) {
    return "channels must be from 1 to 65535";
  }
  if (shape.capacity < 1 ||
      shape.capacity > RingMemory::kMaxBytes / element_size(shape.type) / shape.channels) {
    return "capacity must be from 1 frame to 2 GB";
  }
  if (shape.start > RingMemory::kMaxStart) return "start must be at most 2^52";
  return nullptr;
}

std::shared_ptr<Pages> header_pages(const SharedFile* file, size_t description_bytes) {
  return file ? Pages::map(file->descriptor(), data_offset(description_bytes))
              : Pages::allocate(sizeof(RingHeader));
}

std::shared_ptr<Pages> data_pages(const SharedFile* file, size_t description_bytes, size_t bytes) {
  if (file) return Pages::mirror(file->descriptor(), data_offset(description_bytes), bytes);
  return RINGDAQ_PORTABLE ? Pages::allocate(2 * bytes) : Pages::mirror(bytes);
}

template <size_t N>
void store_text(char (&field)[N], std::string_view text) {
  field[text.copy(field, N - 1)] = '\0';
}

template <size_t N>
std::string load_text(const char (&field)[N]) {
  return {field, std::find(field, field + N, '\0')};
}

}  // namespace

RingMemory::RingMemory(const RingShape& shape, StreamDescription description,
                       std::unique_ptr<SharedFile> file, size_t description_bytes)
    : shape_(shape),
      description_(std::move(description)),
      bytes_(data_bytes(shape)),
      file_(std::move(file)),
      header_memory_(Memory::adopt(header_pages(file_.get(), description_bytes))),
      data_memory_(Memory::adopt(data_pages(file_.get(), description_bytes, bytes_))),
      header_(*reinterpret_cast<RingHeader*>(header_memory_->data())),
      data_signal_(header_.data_signal, file_ ? Signal::Scope::Machine : Signal::Scope::Process),
      space_signal_(header_.space_signal, file_ ? Signal::Scope::Machine : Signal::Scope::Process) {
  if (file_) log_ = reinterpret_cast<EventLog*>(header_memory_->data() + kLogOffset);
}

std::shared_ptr<RingMemory> RingMemory::create(const RingShape& shape,
                                               StreamDescription description,
                                               const std::optional<std::string>& name) {
  if (const char* fault = fault_of(shape)) throw Error("ERR_OUT_OF_RANGE", fault);
  description.complete(shape.channels);
  const std::string encoded = name ? description.encode() : "";
  const size_t file_bytes = data_offset(encoded.size()) + data_bytes(shape);
  auto file = name ? SharedFile::create("ring", *name, file_bytes) : nullptr;
  const std::shared_ptr<RingMemory> memory(
      new RingMemory(shape, std::move(description), std::move(file), encoded.size()));

  RingHeader& header = memory->header_;
  header.head = header.reserved_end = header.start.unread_from = shape.start;
  header.start.pinned_at = header.start.end = kNoPosition;
  if (!name) return memory;

  header.preamble = {Preamble::kMagic, RingHeader::kVersion};
  header.shape = shape;
  header.description_bytes = encoded.size();
  header.checksum = checksum_of(shape, encoded);
  std::memcpy(memory->header_memory_->data() + kDescriptionOffset, encoded.data(), encoded.size());
  memory->file_->publish();
  return memory;
}

std::shared_ptr<RingMemory> RingMemory::open(const std::string& name) {
  auto file = SharedFile::open("ring", name, RingHeader::kVersion);
  const size_t file_bytes = file->size();
  if (file_bytes < data_offset(0)) throw file->bad_header("it is cut short");
  const size_t most = std::min(file_bytes, data_offset(StreamDescription::kMaxBytes));
  const auto pages = Pages::map(file->descriptor(), most);

  // Each value is copied before it is checked, so that nobody can change it afterwards.
  const auto& header = *reinterpret_cast<const RingHeader*>(pages->data());
  const RingShape shape = header.shape;
  const std::string encoded(
      reinterpret_cast<const char*>(pages->data()) + kDescriptionOffset,
      std::min<uint64_t>(uint64_t{header.description_bytes}, most - kDescriptionOffset));
  auto description = StreamDescription::decode(encoded);
  if (header.checksum != checksum_of(shape, encoded) || fault_of(shape) || !description ||
      description->channels.size() != shape.channels || header.head < shape.start ||
      header.head >= 2 * kMaxStart || header.state > RingHeader::kFailed) {
    throw file->bad_header("its header is damaged");
  }
  if (file_bytes != data_offset(encoded.size()) + data_bytes(shape)) {
    throw file->bad_header("its size does not match its header");
  }
  description->complete(shape.channels);
  return std::shared_ptr<RingMemory>(
      new RingMemory(shape, std::move(*description), std::move(file), encoded.size()));
}

EventLog& RingMemory::log() {
  if (EventLog* log = log_.load()) return *log;
  const std::lock_guard lock(mutex_);
  if (!log_pages_) {
    log_pages_ = Pages::allocate(sizeof(EventLog));
    log_ = reinterpret_cast<EventLog*>(log_pages_->data());
  }
  return *log_;
}

uint64_t RingMemory::oldest() const {
  const uint64_t newest = std::max(header_.head.load(), header_.reserved_end.load());
  return std::max(newest, shape_.start + capacity()) - capacity();
}

std::span<std::byte> RingMemory::frames_at(uint64_t position, size_t frames) const {
  const size_t offset = position % bytes_ * frame_bytes() % bytes_;
  return {data_memory_->data() + offset, frames * frame_bytes()};
}

void RingMemory::duplicate(std::span<const std::byte> written) {
  if (!RINGDAQ_PORTABLE) return;
  std::byte* const data = data_memory_->data();
  const size_t offset = written.data() - data;
  const size_t end = offset + written.size();
  const size_t wrap = std::clamp(bytes_, offset, end);
  if (offset < wrap) std::memcpy(data + offset + bytes_, data + offset, wrap - offset);
  if (wrap < end) std::memcpy(data + wrap - bytes_, data + wrap, end - wrap);
}

void RingMemory::copy_frames_privately(uint64_t end) {
  const size_t frames = std::min<uint64_t>(end - shape_.start, capacity() + slack());
  data_memory_->pages()->replace_with_copy(frames_at(end - frames, frames));
}

void RingMemory::check_wait_size(size_t frames) const {
  if (frames <= capacity()) return;
  throw Error("ERR_OUT_OF_RANGE", "Cannot wait for " + std::to_string(frames) +
                                      " frames: the ring holds " + std::to_string(capacity()));
}

void RingMemory::end() {
  if (is_over()) return;
  header_.state = RingHeader::kEnded;
  data_signal_.notify();
}

void RingMemory::fail(std::string_view code, std::string_view message) {
  if (is_over()) return;
  store_text(header_.error_code, code);
  store_text(header_.error_message, message);
  header_.state = RingHeader::kFailed;
  data_signal_.notify();
}

std::optional<Error> RingMemory::failure() const {
  if (header_.state.load() != RingHeader::kFailed) return std::nullopt;
  return Error(load_text(header_.error_code), load_text(header_.error_message));
}

}  // namespace ringdaq

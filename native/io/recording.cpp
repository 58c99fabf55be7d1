#include "io/recording.h"

#include <algorithm>

#include "io/sigmf_meta.h"

namespace ringdaq::io {

Recording::Recording(const Options& options, const FileContent& content)
    : frame_bytes_(content.frame_bytes()),
      container_(create_container(options.container, options.path, content)),
      figures_{.time = options.began} {
  if (!options.sidecar_path) return;
  Sidecar::Facts facts{options.source, options.container, container_->format(),
                       content.description};
  if (container_->is_calibrated()) {
    for (Channel& channel : facts.description.channels) channel = {channel.name, channel.unit};
  }
  if (options.container.starts_with("sigmf")) {
    sidecar_ = std::make_unique<SigmfMeta>(*options.sidecar_path, facts, figures_);
  } else {
    sidecar_ = std::make_unique<PlainSidecar>(*options.sidecar_path, facts, figures_);
  }
}

void Recording::append(const FrameBlock& block, std::vector<Gap>& all_gaps) {
  if (!start_) start_ = block.position;
  const uint64_t end = block.position + std::max<size_t>(block.samples.size() / frame_bytes_, 1);
  auto stamps = stamps_for(block, end);
  auto gaps = block.timeline.gaps_in(block.position, end);
  for (Gap& gap : gaps) gap.position -= *start_;

  const uint64_t lost_before = figures_.lost;
  try {
    list(gaps, stamps);
    container_->append(block);
    container_->write_header(figures_.lost);
  } catch (const Error& error) {
    // What lies past the frames that were written is not this file's.
    const auto is_unwritten = [&](const auto& event) { return event.position >= frames(); };
    std::erase_if(gaps, is_unwritten);
    std::erase_if(stamps, is_unwritten);
    figures_.lost = lost_before;
    figures_.error = error.code();
    all_gaps.insert(all_gaps.end(), gaps.begin(), gaps.end());
    if (sidecar_) sidecar_->take_back();
    list(gaps, stamps);
    container_->write_header(figures_.lost);
    throw;
  }
  all_gaps.insert(all_gaps.end(), gaps.begin(), gaps.end());
}

// The stamps up to `end` that are not listed yet, with positions in the file. A stamp may come
// late, for a frame that is in the file already.
std::vector<Stamp> Recording::stamps_for(const FrameBlock& block, uint64_t end) {
  const Timeline& timeline = block.timeline;
  // The first frame gets the time that an earlier stamp gives it. A late stamp may change that
  // time, or replace the last stamp that was listed.
  const Stamp last = timeline.stamp_at(last_stamp_ ? last_stamp_->position : *start_);
  auto stamps = timeline.stamps_in(last.position + 1, end);
  if (!last_stamp_ || (last.time != kUnknownTime && last.time != last_stamp_->time)) {
    stamps.insert(stamps.begin(), last);
    if (last.position == *start_ && last.time != kUnknownTime) figures_.time = last.time;
  }
  if (!stamps.empty()) last_stamp_ = stamps.back();
  // A reader learns from the gap itself that the times after it are unknown.
  std::erase_if(stamps, [](const Stamp& stamp) { return stamp.time == kUnknownTime; });
  for (Stamp& stamp : stamps) stamp.position -= *start_;
  return stamps;
}

void Recording::list(std::span<const Gap> gaps, std::span<const Stamp> stamps) {
  for (const Gap& gap : gaps) figures_.lost += gap.frames;
  if (!sidecar_) return;
  sidecar_->add(gaps, stamps);
  sidecar_->update(figures_);
}

void Recording::finish() {
  std::optional<Error> failure;
  try {
    if (figures_.error.empty()) container_->finish(figures_.lost);
  } catch (const Error& error) {
    failure = error;
    figures_.error = error.code();
  }
  figures_.frames = frames();
  figures_.bytes = bytes();
  try {
    if (sidecar_) sidecar_->finish(figures_);
    if (sidecar_ && figures_.error.empty()) container_->take_in_sidecar(sidecar_->path());
  } catch (const Error& error) {
    if (!failure) failure = error;
  }
  container_->abandon();
  if (failure) throw *failure;
}

}  // namespace ringdaq::io

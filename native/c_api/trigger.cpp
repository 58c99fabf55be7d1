#include "core/trigger.h"

#include "c_api/support.h"

using namespace ringdaq;
using namespace ringdaq::c_api;

struct ringdaq_trigger {
  std::shared_ptr<Trigger> core;
  bool created;
};

ringdaq_trigger* ringdaq_trigger_create(const char* name) {
  if (name) SharedFile::follow_forks();
  return attempt([&] { return new ringdaq_trigger{Trigger::create(false, to_name(name)), true}; });
}

ringdaq_trigger* ringdaq_trigger_open(const char* name) {
  SharedFile::follow_forks();
  return attempt([&] {
    return new ringdaq_trigger{Trigger::open(to_name(name).value_or("")), false};
  });
}

ringdaq_trigger* ringdaq_trigger_open_handle(uint64_t handle) {
  return attempt([&] { return new ringdaq_trigger{Trigger::open(handle), false}; });
}

void ringdaq_trigger_close(ringdaq_trigger* trigger) {
  if (trigger && trigger->created) trigger->core->finish();
  delete trigger;
}

uint64_t ringdaq_trigger_handle(const ringdaq_trigger* trigger) { return trigger->core->handle(); }
int ringdaq_trigger_value(const ringdaq_trigger* trigger) { return trigger->core->value(); }
void ringdaq_trigger_set(ringdaq_trigger* trigger) { trigger->core->trigger(); }
void ringdaq_trigger_reset(ringdaq_trigger* trigger) { trigger->core->reset(); }

ringdaq_status ringdaq_trigger_wait(ringdaq_trigger* trigger, double timeout_ms) {
  const bool fired = trigger->core->wait(trigger->core->count(), deadline_in(timeout_ms));
  return fired ? RINGDAQ_OK : RINGDAQ_TIMEOUT;
}

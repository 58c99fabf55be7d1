#include <atomic>
#include <functional>
#include <latch>
#include <random>
#include <thread>
#include <vector>

#include "check.h"
#include "core/function_task.h"
#include "core/thread_pool.h"

using namespace ringdaq;
using namespace std::chrono_literals;
using enum Scheduler::WhenFull;
using enum Scheduler::Admission;

namespace {

struct LambdaTask : Task {
  std::function<void()> body;
  void run(Scheduler&) override { body(); }
};

TaskPointer make_task(const std::shared_ptr<Client>& client, std::function<void()> body,
                      bool for_worker = false) {
  auto task = std::make_unique<LambdaTask>();
  task->body = std::move(body);
  task->client = client;
  task->for_worker = for_worker;
  return task;
}

// Sleeps on the client's signal between tries, so a lost notification hangs the test.
template <class Condition>
void await(Client& client, Condition condition) {
  while (!condition()) client.wait(kNever);
}

std::vector<TaskPointer> collect(Scheduler& scheduler, Client& client, size_t count) {
  std::vector<TaskPointer> all;
  await(client, [&] {
    Report report;
    scheduler.collect(client, report);
    for (auto& task : report.ended) all.push_back(std::move(task));
    return all.size() >= count;
  });
  CHECK(all.size() == count);
  return all;
}

// Does what a JavaScript worker does.
class Worker {
 public:
  explicit Worker(Scheduler& scheduler) : thread_([this, &scheduler] { run_tasks(scheduler); }) {}
  ~Worker() {
    done_ = true;
    client_->notify();
    thread_.join();
  }

 private:
  void run_tasks(Scheduler& scheduler) {
    scheduler.connect_worker(*client_);
    await(*client_, [&] {
      while (Task* task = scheduler.take(client_)) {
        task->run(scheduler);
        scheduler.finish(*client_);
      }
      return done_.load();
    });
    scheduler.disconnect(*client_);
  }

  std::shared_ptr<Client> client_ = std::make_shared<Client>();
  std::atomic<bool> done_ = false;
  std::thread thread_;
};

void one_thread_is_a_serial_queue_for_both_kinds() {
  constexpr size_t kTasks = 5000;
  ThreadPool pool(1, 16);
  Scheduler& scheduler = *pool.scheduler();
  const Worker first(scheduler), second(scheduler);
  size_t next = 0;  // not atomic: the scheduler must order the tasks' memory too
  std::mt19937 random(1);
  for (size_t i = 0; i < kTasks; ++i) {
    const auto body = [&next, i] { CHECK(next++ == i); };
    scheduler.add(make_task(scheduler.owner(), body, random() % 2), Wait);
  }
  collect(scheduler, *scheduler.owner(), kTasks);
  CHECK(next == kTasks);
}

void every_task_runs_or_is_canceled_exactly_once() {
  constexpr size_t kThreads = 3, kClients = 3, kTasks = 4000;
  ThreadPool pool(kThreads, 32);
  Scheduler& scheduler = *pool.scheduler();
  const Worker first(scheduler), second(scheduler);
  std::atomic<size_t> running = 0;

  const auto submit = [&](unsigned seed) {
    const auto client = std::make_shared<Client>();
    std::mt19937 random(seed);
    std::vector<int> runs(kTasks);
    std::map<TaskId, size_t> index;
    std::vector<bool> canceled(kTasks);
    for (size_t i = 0; i < kTasks; ++i) {
      const std::chrono::microseconds delay(random() % 500);
      const Deadline start = random() % 8 ? Deadline{} : Clock::now() + delay;
      const auto body = [&, i, start] {
        CHECK(++running <= kThreads);
        CHECK(Clock::now() >= start);
        ++runs[i];
        --running;
      };
      auto task = make_task(client, body, random() % 3 == 0);
      task->start_at = start;
      const TaskId id = scheduler.add(std::move(task), Wait).id;
      index[id] = i;
      if (random() % 4 == 0) canceled[i] = scheduler.cancel(id);
      if (random() % 1000 == 0) scheduler.cancel_pending();
      while (i % 16 == 0 && scheduler.state(id) == Scheduler::State::Pending) {
        std::this_thread::yield();
      }
      CHECK(scheduler.counts().pending <= scheduler.capacity());
    }
    for (const auto& task : collect(scheduler, *client, kTasks)) {
      const size_t i = index.at(task->id);
      CHECK(runs[i] == (task->canceled ? 0 : 1));
      CHECK(task->canceled || !canceled[i]);
    }
  };
  std::vector<std::thread> clients;
  for (unsigned seed = 0; seed < kClients; ++seed) clients.emplace_back(submit, seed);
  for (auto& client : clients) client.join();
}

void every_thread_is_woken_for_tasks_that_need_each_other() {
  constexpr size_t kThreads = 6;
  ThreadPool pool(kThreads, kThreads);
  Scheduler& scheduler = *pool.scheduler();
  const Worker first(scheduler), second(scheduler);
  for (size_t round = 0; round < 200; ++round) {
    std::latch all_started(kThreads);
    for (size_t i = 0; i < kThreads; ++i) {
      const auto body = [&] { all_started.arrive_and_wait(); };
      auto task = make_task(scheduler.owner(), body, (i + round) % 3 == 0);
      if (round % 2) task->start_at = Clock::now() + static_cast<int>(kThreads - i) * 100us;
      CHECK(scheduler.add(std::move(task), Refuse).admission == Queued);
    }
    collect(scheduler, *scheduler.owner(), kThreads);
  }
}

int split(const ringdaq_task* task) {
  const ringdaq_buffer& whole = task->buffers[0];
  int* data = static_cast<int*>(whole.data);
  if (whole.length == 1) return ++*data;
  const size_t half = whole.length / 2;
  for (const ringdaq_buffer part : {ringdaq_buffer{data, half, whole.type},
                                    ringdaq_buffer{data + half, whole.length - half, whole.type}}) {
    CHECK(task->add_task(task, split, &part, 1, "part", 0) == RINGDAQ_ADDED);
  }
  return 0;
}

void c_tasks_add_tasks_that_share_their_memory() {
  constexpr size_t kLeaves = 1000;
  ThreadPool pool(4, 2 * kLeaves);
  Scheduler& scheduler = *pool.scheduler();
  const auto leaves = std::make_shared<std::vector<int>>(kLeaves);
  auto task = std::make_unique<FunctionTask>(
      split, std::vector<ringdaq_buffer>{{leaves->data(), kLeaves, RINGDAQ_INT32}});
  task->resources = leaves;
  task->client = scheduler.owner();
  scheduler.add(std::move(task), Refuse);
  collect(scheduler, *scheduler.owner(), 2 * kLeaves - 1);
  CHECK(*leaves == std::vector<int>(kLeaves, 1));
  CHECK(leaves.use_count() == 1);
}

void a_client_that_disconnects_outlasts_the_tasks_that_use_its_memory() {
  ThreadPool pool(2, 100);
  Scheduler& scheduler = *pool.scheduler();
  for (int round = 0; round < 500; ++round) {
    const auto client = std::make_shared<Client>();
    std::vector<int> client_memory(20);
    for (int& value : client_memory) {
      auto task = make_task(client, [&value] { ++value; });
      task->uses_client_memory = true;
      scheduler.add(std::move(task), Refuse);
    }
    if (round % 2) std::this_thread::yield();
    scheduler.disconnect(*client);
    CHECK(scheduler.counts().pending + scheduler.counts().running == 0);
  }
}

void a_worker_that_disconnects_fails_its_own_task_only() {
  ThreadPool pool(1, 10);
  Scheduler& scheduler = *pool.scheduler();
  const auto worker = std::make_shared<Client>();
  scheduler.connect_worker(*worker);
  scheduler.add(make_task(
                    scheduler.owner(), [] {}, true),
                Refuse);
  scheduler.add(make_task(scheduler.owner(), [] {}), Refuse);
  CHECK(scheduler.take(worker));
  scheduler.disconnect(*worker);
  const auto tasks = collect(scheduler, *scheduler.owner(), 2);
  CHECK(tasks[0]->error->code() == "ERR_WORKER_EXIT");
  CHECK(!tasks[1]->error && !tasks[1]->canceled);
}

void a_running_task_outlives_its_pool() {
  const auto witness = std::make_shared<int>();
  std::latch started(1), released(1);
  {
    ThreadPool pool(2, 10);
    Scheduler& scheduler = *pool.scheduler();
    const auto body = [&, witness] {
      started.count_down();
      released.wait();
    };
    scheduler.add(make_task(scheduler.owner(), body), Refuse);
    started.wait();
  }
  CHECK(witness.use_count() == 2);
  released.count_down();
  while (witness.use_count() > 1) std::this_thread::yield();
}

}  // namespace

#define TEST(name) \
  { #name, name }

int main() {
  return run_tests({
      TEST(one_thread_is_a_serial_queue_for_both_kinds),
      TEST(every_task_runs_or_is_canceled_exactly_once),
      TEST(every_thread_is_woken_for_tasks_that_need_each_other),
      TEST(c_tasks_add_tasks_that_share_their_memory),
      TEST(a_client_that_disconnects_outlasts_the_tasks_that_use_its_memory),
      TEST(a_worker_that_disconnects_fails_its_own_task_only),
      TEST(a_running_task_outlives_its_pool),
  });
}

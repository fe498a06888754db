#include "pool.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>

namespace pfk {
namespace {

// Threads are started on first need and then sleep between loops. One loop runs at a time, and a second is
// refused, since its caller may be the event loop, which must not wait.
class Pool {
 public:
  bool run(size_t items, size_t threads, const std::function<void(size_t, size_t)>& work) {
    const std::unique_lock<std::mutex> turn(turn_, std::try_to_lock);
    if (!turn) return false;
    std::unique_lock<std::mutex> lock(state_);
    try {
      for (; started_ + 1 < threads; started_++) std::thread(&Pool::serve, this).detach();
    } catch (const std::system_error&) {
      // At the process's thread limit, the threads that exist do all the work.
    }
    work_ = &work;
    items_ = items;
    next_ = 0;
    seats_ = threads - 1;
    lock.unlock();
    wake_.notify_all();
    drain(0);
    lock.lock();
    seats_ = 0;
    done_.wait(lock, [this] { return busy_ == 0; });
    return true;
  }

 private:
  void drain(size_t thread) {
    for (size_t item = next_++; item < items_; item = next_++) (*work_)(item, thread);
  }

  void serve() {
    std::unique_lock<std::mutex> lock(state_);
    for (;;) {
      wake_.wait(lock, [this] { return seats_ > 0; });
      const size_t thread = seats_--;
      busy_++;
      lock.unlock();
      drain(thread);
      lock.lock();
      if (--busy_ == 0) done_.notify_one();
    }
  }

  std::mutex turn_, state_;
  std::condition_variable wake_, done_;
  const std::function<void(size_t, size_t)>* work_ = nullptr;
  std::atomic<size_t> next_{0};
  size_t items_ = 0, seats_ = 0, busy_ = 0, started_ = 0;
};

}  // namespace

void parallelFor(size_t items, size_t threads, const std::function<void(size_t, size_t)>& work) {
  // Never destroyed: its threads may still be asleep when the process exits.
  static Pool* const pool = new Pool;
  if (std::min(items, threads) > 1 && pool->run(items, std::min(items, threads), work)) return;
  for (size_t item = 0; item < items; item++) work(item, 0);
}

void parallelRuns(size_t items, size_t size, size_t threads, const std::function<void(size_t, size_t)>& work) {
  constexpr size_t kRun = 32, kWorthThreads = 100000;
  parallelFor((items + kRun - 1) / kRun, items * size < kWorthThreads ? 1 : threads,
              [&](size_t run, size_t) { work(run * kRun, std::min(items, (run + 1) * kRun)); });
}

}  // namespace pfk

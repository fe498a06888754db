#include "pool.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>

namespace pfk {
namespace {

// Threads are started on first need and then sleep between loops. One loop runs at a time.
class Pool {
 public:
  void run(size_t items, size_t threads, const std::function<void(size_t, size_t)>& work) {
    std::lock_guard<std::mutex> turn(turn_);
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
  if (std::min(items, threads) <= 1) {
    for (size_t item = 0; item < items; item++) work(item, 0);
    return;
  }
  // Never destroyed: its threads may still be asleep when the process exits.
  static Pool* const pool = new Pool;
  pool->run(items, std::min(items, threads), work);
}

}  // namespace pfk

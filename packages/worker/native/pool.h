#pragma once

#include <cstddef>
#include <functional>

namespace pfk {

// Calls `work(item, thread)` for every item below `items`, on up to `threads` threads counting the
// caller's, and returns when all are done. `work` must not throw.
void parallelFor(size_t items, size_t threads, const std::function<void(size_t, size_t)>& work);

// Calls `work(first, end)` for runs of the items. Each item is `size` numbers, and few numbers get one thread.
void parallelRuns(size_t items, size_t size, size_t threads, const std::function<void(size_t, size_t)>& work);

}  // namespace pfk

// New memory is dear: in a virtual machine, touching a page of 4 kB can cost as much as filling a hundred.
#pragma once

#include <atomic>
#include <cstddef>
#include <thread>

namespace pfk {

// Zeroed memory in pages of 2 MB where the system has them, which cost nothing until they are touched.
void* mapPages(size_t bytes);
void unmapPages(void* memory, size_t bytes);

// Such memory for one thread to fill from its start, while another has the system supply it from its end.
class Slab {
 public:
  explicit Slab(size_t bytes);
  ~Slab();

  const size_t bytes;
  void* const data;

 private:
  std::atomic<bool> wanted_{true};
  std::thread supplier_;
};

// Has the C library serve this process's arrays from large pages and keep what is freed, where it would map
// each anew. It suits a process that does one job and ends, and does nothing but with glibc.
void keepHeap();

// After `keepHeap`, has the system supply the first bytes of that heap whenever a core is idle.
void supplyHeap(size_t bytes);

// Gives the system the freed memory that glibc has kept.
void trimHeap();

}  // namespace pfk

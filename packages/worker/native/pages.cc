#include "pages.h"

#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <system_error>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace pfk {
namespace {

constexpr uintptr_t kLargePage = uintptr_t(2) << 20;

uintptr_t onLargePage(uintptr_t address) { return (address + kLargePage - 1) / kLargePage * kLargePage; }

void preferLargePages([[maybe_unused]] uintptr_t first, [[maybe_unused]] uintptr_t end) {
#ifdef MADV_HUGEPAGE
  if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

void supply([[maybe_unused]] uintptr_t page) {
#ifdef MADV_POPULATE_WRITE
  madvise(reinterpret_cast<void*>(page), kLargePage, MADV_POPULATE_WRITE);
#endif
}

// At the process's thread limit there is none, and pages come as they are touched.
template <typename Work>
std::thread inBackground(Work work) {
  try {
    return std::thread(work);
  } catch (const std::system_error&) {
    return {};
  }
}

uintptr_t heapStart = 0, heapEnd = 0;

}  // namespace

void* mapPages(size_t bytes) {
  const size_t size = onLargePage(bytes);
  void* mapped = mmap(nullptr, size + kLargePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const uintptr_t start = reinterpret_cast<uintptr_t>(mapped), first = onLargePage(start);
  if (first > start) munmap(mapped, first - start);
  munmap(reinterpret_cast<void*>(first + size), start + kLargePage - first);
  preferLargePages(first, first + size);
  return reinterpret_cast<void*>(first);
}

void unmapPages(void* memory, size_t bytes) { munmap(memory, onLargePage(bytes)); }

Slab::Slab(size_t size) : bytes(size), data(mapPages(size)) {
  supplier_ = inBackground([this] {
    for (size_t end = onLargePage(bytes); end > 0 && wanted_; end -= kLargePage) supply(reinterpret_cast<uintptr_t>(data) + end - kLargePage);
  });
}

Slab::~Slab() {
  wanted_ = false;
  if (supplier_.joinable()) supplier_.join();
  unmapPages(data, bytes);
}

void keepHeap() {
#if defined(__GLIBC__) && !defined(PFK_SANITIZE)
  constexpr int kReserve = 384 << 20, kLargestKept = 32 << 20, kUsualPad = 128 << 10;
  mallopt(M_MMAP_THRESHOLD, kLargestKept);
  mallopt(M_TRIM_THRESHOLD, 2 * kReserve);
  // One request that the heap cannot serve makes it grow by the whole reserve, as yet untouched.
  mallopt(M_TOP_PAD, kReserve);
  heapStart = onLargePage(reinterpret_cast<uintptr_t>(sbrk(0)));
  void* volatile block = std::malloc(kLargestKept / 2);
  heapEnd = reinterpret_cast<uintptr_t>(sbrk(0));
  preferLargePages(heapStart, heapEnd);
  std::free(block);
  mallopt(M_TOP_PAD, kUsualPad);
#endif
}

void trimHeap() {
#if defined(__GLIBC__) && !defined(PFK_SANITIZE)
  malloc_trim(0);
#endif
}

void supplyHeap(size_t bytes) {
  const uintptr_t end = std::min<uintptr_t>(heapEnd, heapStart + bytes);
  if (heapStart + kLargePage > end) return;
  std::thread supplier = inBackground([end] {
#ifdef SCHED_IDLE
    const sched_param none = {};
    sched_setscheduler(0, SCHED_IDLE, &none);
#endif
    for (uintptr_t page = heapStart; page + kLargePage <= end; page += kLargePage) supply(page);
  });
  if (supplier.joinable()) supplier.detach();
}

}  // namespace pfk

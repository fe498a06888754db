#include "mapped_file.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <stdexcept>

namespace pfk {
namespace {

// Reading one byte may map all that lies within a large page of it.
constexpr size_t kAround = size_t(2) << 20;
// Linux cuts a request to read ahead at the disk's own limit, which is seldom below this.
constexpr size_t kAdvisedAtOnce = size_t(128) << 10;

char* mapFile(int descriptor, size_t position, size_t bytes) {
  void* mapped = mmap(nullptr, bytes, PROT_READ, MAP_SHARED, descriptor, off_t(position));
  if (mapped == MAP_FAILED) throw std::runtime_error("the file cannot be mapped");
  return static_cast<char*>(mapped);
}

}  // namespace

MappedFile::MappedFile(int descriptor, size_t position, size_t size) : bytes(size), data(mapFile(descriptor, position, size)) {}

MappedFile::~MappedFile() { munmap(data, bytes); }

void MappedFile::fetch(size_t first, size_t end) const {
  first -= first % size_t(getpagesize());
#ifdef MADV_POPULATE_READ
  // Linux before 5.14 does not know it.
  if (madvise(data + first, end - first, MADV_POPULATE_READ) == 0 || errno != EINVAL) return;
#endif
  for (; first < end; first += kAdvisedAtOnce) madvise(data + first, std::min(kAdvisedAtOnce, end - first), MADV_WILLNEED);
}

void MappedFile::drop(size_t first, size_t end) const {
  first -= first % kAround;
  end = std::min(bytes, (end + kAround - 1) / kAround * kAround);
  madvise(data + first, end - first, MADV_DONTNEED);
}

void MappedFile::close() const { mmap(data, bytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0); }

}  // namespace pfk

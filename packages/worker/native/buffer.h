#pragma once

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

#include "pages.h"

namespace pfk {

// A zeroed array that starts on a cache line. A large one is mapped directly, so that its pages cost
// nothing until a thread touches them and go back to the system when it is freed.
template <typename T>
class Buffer {
 public:
  Buffer() = default;

  explicit Buffer(size_t count) : bytes_(count * sizeof(T)) {
    void* memory = nullptr;
    if (mapped()) {
      memory = mapPages(bytes_);
    } else if (bytes_ > 0) {
      if (posix_memalign(&memory, 64, bytes_) != 0) throw std::bad_alloc();
      std::memset(memory, 0, bytes_);
    }
    data_ = static_cast<T*>(memory);
  }

  Buffer(Buffer&& other) noexcept { *this = std::move(other); }

  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }

  ~Buffer() {
    if (mapped()) unmapPages(data_, bytes_);
    else std::free(data_);
  }

  T* get() const { return data_; }
  T& operator[](size_t index) const { return data_[index]; }

 private:
  bool mapped() const {
#ifdef PFK_SANITIZE
    return false;  // AddressSanitizer guards the heap only.
#else
    return bytes_ >= (size_t(2) << 20);
#endif
  }

  T* data_ = nullptr;
  size_t bytes_ = 0;
};

}  // namespace pfk

#pragma once

#include <cstddef>

namespace pfk {

// A part of a file as read-only memory. Nothing is written through it, so a full disk cannot raise SIGBUS.
class MappedFile {
 public:
  // The part may reach past the file's end, as long as only what has been written is read.
  MappedFile(int descriptor, size_t position, size_t bytes);
  ~MappedFile();
  MappedFile(const MappedFile&) = delete;

  // Brings these bytes in from the disk, and returns when they are here.
  void fetch(size_t first, size_t end) const;
  // Takes these bytes, and some around them, out of the process's memory. They come back when they are read.
  void drop(size_t first, size_t end) const;
  // Lets go of the file. The memory stays readable, as zeros, since JavaScript may still hold arrays on it.
  void close() const;

  const size_t bytes;
  char* const data;
};

}  // namespace pfk

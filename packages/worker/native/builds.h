// The loops of each instruction set, and which of them this processor can run.
#pragma once

#include <vector>

#include "loops.h"

namespace pfk {

struct Build {
  const char* name;
  const ExactLoops& exact;
  const SampleLoops& sample;
  const ColumnLoops& columns;
  const FilterLoops& filter;
  const SieveLoops& sieve;
};

// Widest first.
inline const std::vector<Build>& builds() {
  static const std::vector<Build> all = [] {
    std::vector<Build> found;
#if defined(__x86_64__)
    const bool hasAvx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (hasAvx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
      const bool hasVnni = __builtin_cpu_supports("avx512vnni");
      found.push_back({"avx512", avx512::exact, avx512::sample, avx512::columns, hasVnni ? vnni::filter : avx512::filter,
                       hasVnni ? vnni::sieve : avx512::sieve});
    }
    if (hasAvx2) found.push_back({"avx2", avx2::exact, avx2::sample, avx2::columns, avx2::filter, avx2::sieve});
#endif
    found.push_back({"baseline", baseline::exact, baseline::sample, baseline::columns, baseline::filter, baseline::sieve});
    return found;
  }();
  return all;
}

}  // namespace pfk

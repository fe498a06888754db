#pragma once

#include "outline_plan.h"
#include "search.h"

namespace pfk {

// Keeps every row at its nearest centre.
//
// A row has an upper bound on the distance to its centre and, for each group of centres, a lower bound
// on the distance to the others (Hamerly's method with one group, Yinyang with more). A row whose
// bounds do not settle it goes through the sieve, if one pays, then the filter, and at last float64.
class Assigner : public Search {
 public:
  Assigner(std::shared_ptr<const Frame> frame, std::vector<int32_t> order, size_t groupSize, std::vector<double> grid,
           Pruning pruning);
  ~Assigner() override;

  size_t siftedRows() const override { return sieving_ ? wholeRows_ : 0; }

  // The rows' slots and bounds as bytes, from which another assigner of the same rows, order and groups can go on.
  size_t savedBytes() const;
  void save(uint8_t* out) const;
  // `positions` are the centres of the last pass before `save`.
  void restore(size_t threads, const double* positions, const uint8_t* saved);

 private:
  class Pass;

  void pass(size_t threads, int32_t* labels) override;
  void prepareSieve(size_t threads);
  // Calls `visit(memory, bytes)` for each part of what is saved.
  template <typename Self, typename Visit>
  static void eachSaved(Self& self, Visit visit);

  const Pruning pruning_;
  Buffer<uint8_t> respites_;
  Buffer<float> upper_;
  // For each chunk, [group][row].
  Buffer<float> lower_;
  // Null unless a sieve pays.
  std::unique_ptr<Outlines> outlines_;
  // In this pass: whether the sieve can be used, and whether any centre has moved.
  bool sieving_ = false, moved_ = true;
  // In the last pass: the rows that were scanned or sifted whole, and what the sieve cost for each.
  size_t wholeRows_ = 0;
  double sieveCost_ = 0;
  std::vector<std::unique_ptr<Pass>> threads_;
};

}  // namespace pfk

// Pseudocosts: by how much a branch has raised the bound, for each unit by which it moved its variable (Benichou and
// others, "Experiments in mixed-integer linear programming", 1971).
#pragma once

#include <algorithm>
#include <span>

#include "common/numbers.hpp"

namespace matchbound::binary {

// It works on a table that its caller owns, so that what one search has learnt can serve the next.
class Pseudocosts {
 public:
  // The sum and the count of the rates seen, going down and going up.
  struct Entry {
    double sum[2];
    double count[2];
  };

  // The table has an entry for each key, and a last one for all keys together. A branch that moves its variable by less
  // than `least_distance` counts as moving it that far.
  Pseudocosts(std::span<Entry> table, double least_distance) : table_(table), least_distance_(least_distance) {}

  // Records that a branch from `fraction` has raised the bound by `gain`. No gain counts for more than the `gap` that
  // prunes the node.
  void record(Index key, bool is_up, double fraction, double gain, double gap) {
    const double distance = is_up ? 1 - fraction : fraction;
    const double rate = std::clamp(gain, 0.0, std::max(gap, 0.0)) / std::max(distance, least_distance_);
    for (Entry* entry : {&table_[key], &table_.back()}) {
      entry->sum[is_up] += rate;
      ++entry->count[is_up];
    }
  }

  double count(Index key, bool is_up) const { return table_[key].count[is_up]; }

  // Returns the key's mean rate. Its count must not be 0.
  double mean(Index key, bool is_up) const { return table_[key].sum[is_up] / count(key, is_up); }

  // Returns the key's mean rate, with `prior` as one more observation.
  double mean(Index key, bool is_up, double prior) const {
    return (table_[key].sum[is_up] + prior) / (count(key, is_up) + 1);
  }

  // Returns the mean rate of all keys, with `prior` as one more observation.
  double overall_mean(bool is_up, double prior) const { return mean(count_of(table_) - 1, is_up, prior); }

 private:
  std::span<Entry> table_;
  double least_distance_;
};

}  // namespace matchbound::binary

// A vector that knows where it may be other than 0, so that a pass over it costs little more than those places do.
#pragma once

#include <bit>
#include <cmath>
#include <utility>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound::binary {

class SparseVector {
 public:
  // Makes it all 0.
  void reset(Index size) {
    if (std::exchange(is_dense_, false)) {
      value_.clear();
    } else {
      for_each([&](Index at) { value_[at] = 0; });
    }
    value_.resize(size);
    marks_.assign((size + 63) / 64, 0);
  }

  double operator[](Index at) const { return value_[at]; }
  double& marked(Index at) { return value_[at]; }
  void add(Index at, double amount) {
    value_[at] += amount;
    marks_[at >> 6] |= std::uint64_t{1} << (at & 63);
  }

  // For a pass that keeps no marks. `mark_above` must follow it.
  double* dense() {
    is_dense_ = true;
    return value_.data();
  }

  // Marks just the places whose values are larger than `zero`.
  void mark_above(double zero) {
    for (Index word = 0; word < count_of(marks_); ++word) {
      std::uint64_t marks = 0;
      for (Index at = std::min(64 * word + 64, count_of(value_)) - 1; at >= 64 * word; --at) {
        marks = 2 * marks + (std::abs(value_[at]) > zero);
      }
      marks_[word] = marks;
    }
  }

  // Visits the marked places in rising order. `visit` may add to later ones.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (Index word = 0; word < count_of(marks_); ++word) {
      for (std::uint64_t left = marks_[word]; left;) {
        const int bit = std::countr_zero(left);
        visit(64 * word + bit);
        left = marks_[word] & (~std::uint64_t{1} << bit);
      }
    }
  }

  // Likewise in falling order.
  template <class Visit>
  void for_each_falling(Visit&& visit) const {
    for (Index word = count_of(marks_) - 1; word >= 0; --word) {
      for (std::uint64_t left = marks_[word]; left;) {
        const int bit = 63 - std::countl_zero(left);
        visit(64 * word + bit);
        left = marks_[word] & ((std::uint64_t{1} << bit) - 1);
      }
    }
  }

 private:
  std::vector<double> value_;
  std::vector<std::uint64_t> marks_;
  bool is_dense_ = false;  // Places without a mark may then be near to 0 only.
};

}  // namespace matchbound::binary

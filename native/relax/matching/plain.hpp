// From the user's own numbers to a linear assignment in integers, in one step, since for a small problem each step in
// Python costs more than the whole solve. It follows the rules of reductions/grid.py, and declines where they are
// subtle.
//
// An item that may be left out gets a column of its own, and loses the pairs that cost more than that column. No
// optimum takes such a pair, and prices are not negative, so the duals hold for it too.
#pragma once

#include <charconv>
#include <cmath>
#include <memory>
#include <optional>

#include "relax/matching/rows.hpp"

namespace matchbound {

struct PlainMatching {
  std::span<const std::int64_t> start;
  std::span<const Index> bin;
  std::span<const double> cost, left_out;
  std::span<const bool> optional;
  Index bins;
  double sign;

  Index items() const { return count_of(left_out); }

  // Calls `visit(column, cost)`, in the direction of minimisation, for each choice that an optimum could make.
  template <class Visit>
  void scan(Index item, Visit&& visit) const {
    const double most = optional[item] ? sign * left_out[item] : HUGE_VAL;
    for (auto pair = start[item], end = start[item + 1]; pair < end; ++pair) {
      if (sign * cost[pair] <= most) visit(bin[pair], sign * cost[pair]);
    }
    if (optional[item]) visit(bins + item, most);
  }
};

// Costs are counted in units of `base` to the power `exponent`: exactly in base 10, and rounded down in base 2.
struct CostUnit {
  int base = 10, exponent = 0;
  double factor = 1;  // one over the unit

  std::int64_t steps(double cost) const {
    const double scaled = cost * factor;
    if (base == 10) return static_cast<std::int64_t>(scaled + std::copysign(0.5, scaled));
    const auto whole = static_cast<std::int64_t>(scaled);
    return whole - (static_cast<double>(whole) > scaled);
  }
};

// Whether the value shows that the costs were computed, and may be rounded: see `exact_places` in decimals.py.
inline bool is_computed(double value, bool costs_span_many_digits) {
  if (value == std::floor(value)) return false;
  char text[32];
  char* end = std::to_chars(text, text + sizeof text, std::abs(value), std::chars_format::scientific).ptr;
  char* mark = std::find(text, end, 'e');
  int leading = 0;
  std::from_chars(mark + 1 + (mark[1] == '+'), end, leading);
  const auto digits = std::max<std::ptrdiff_t>(mark - text - 1, 1), places = digits - 1 - leading;
  return digits > 15 || (costs_span_many_digits && digits >= 8 && places > 9);
}

inline std::optional<CostUnit> unit_for(const PlainMatching& problem, Poll& poll) {
  constexpr double kMostUnits = 1e15;
  constexpr int kMostPlaces = 22;  // Greater powers of ten are no floats.
  constexpr int kMostDoubts = 4096;
  CostUnit unit;
  double largest = 0;
  int doubts = 0;  // the costs seen since the decimal unit became too fine
  for (Index item = 0; item < problem.items() && doubts < kMostDoubts; ++item) {
    problem.scan(item, [&](Index, double cost) {
      largest = std::max(largest, std::abs(cost));
      while (unit.base == 10) {
        if (const bool is_wide = largest * unit.factor > kMostUnits; is_wide || unit.exponent < -kMostPlaces) {
          if (++doubts < kMostDoubts && is_computed(cost, is_wide)) unit.base = 2, doubts = 0;
          return;
        }
        if (static_cast<double>(unit.steps(cost)) / unit.factor == cost) return;
        unit.factor *= 10, --unit.exponent;
      }
    });
    poll.spend(problem.start[item + 1] - problem.start[item] + 1);
  }
  if (doubts) return std::nullopt;
  if (unit.base == 10) return unit;
  if (largest < 1e-200 || largest > 0x1p59) return std::nullopt;
  const int exponent = std::ilogb(largest * (1 + 1e-14)) - 60;
  return CostUnit{2, exponent, std::ldexp(1, -exponent)};
}

class RowsOnGrid {
 public:
  RowsOnGrid(const PlainMatching& problem, CostUnit unit, Poll& poll)
      : start_(problem.items() + 1),
        column_(std::make_unique_for_overwrite<Index[]>(problem.bin.size() + problem.items())),
        cost_(std::make_unique_for_overwrite<std::int64_t[]>(problem.bin.size() + problem.items())),
        columns_(problem.bins + (std::ranges::count(problem.optional, true) ? problem.items() : 0)) {
    std::int64_t edges = 0;
    for (Index item = 0; item < problem.items(); ++item) {
      problem.scan(item,
                   [&](Index column, double cost) { column_[edges] = column, cost_[edges++] = unit.steps(cost); });
      start_[item + 1] = edges;
      poll.spend(problem.start[item + 1] - problem.start[item] + 1);
    }
  }

  SparseRows<std::int64_t> rows() const {
    const auto edges = static_cast<std::size_t>(start_.back());
    return {start_, {column_.get(), edges}, {cost_.get(), edges}, columns_};
  }

 private:
  std::vector<std::int64_t> start_;
  std::unique_ptr<Index[]> column_;
  std::unique_ptr<std::int64_t[]> cost_;
  Index columns_;
};

}  // namespace matchbound

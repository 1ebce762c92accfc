// The range of a matrix's values, in one vectorised pass.
#pragma once

#include <algorithm>
#include <cmath>

#include "common/numbers.hpp"
#include "common/poll.hpp"

namespace matchbound {

inline constexpr double kRounder = 0x1.8p52;  // Adding it drops the fraction of anything up to 2^51 in magnitude.

struct Extent {
  double low = HUGE_VAL;
  double high = -HUGE_VAL, second = -HUGE_VAL;  // the two greatest finite values that differ
  double infinite = 0;                          // the sum of the values that are inf or NaN
};

// `Extent` for one number or for four at a time.
template <class Number>
[[gnu::always_inline]] inline void extend(const Number& value, Number& low, Number& high, Number& second,
                                          Number& infinite) {
  const Number zero{}, lowest = zero - HUGE_VAL;
  const Number finite = value < HUGE_VAL ? value : lowest, lesser = finite < high ? finite : high;
  const Number rival = finite == high ? lowest : lesser;
  second = rival > second ? rival : second;
  high = finite > high ? finite : high;
  low = value < low ? value : low;
  infinite += value < HUGE_VAL ? zero : value;
}

template <class Cell>
MATCHBOUND_WIDELY_VECTORISED void extend_by(std::span<const Cell> cells, double sign, Extent& extent) {
  constexpr std::size_t kVectors = 2, kLanes = 4;
  const auto take = [&](double value) { extend(value, extent.low, extent.high, extent.second, extent.infinite); };
  const FourDoubles zero{};
  FourDoubles low = zero + HUGE_VAL, infinite = zero, high[kVectors] = {-low, -low}, second[kVectors] = {-low, -low};
  std::size_t at = 0;
  while (at + kVectors * kLanes <= cells.size()) {
    for (std::size_t k = 0; k < kVectors; ++k, at += kLanes) {
      const Cell* cell = &cells[at];
      const FourDoubles value{static_cast<double>(cell[0]), static_cast<double>(cell[1]), static_cast<double>(cell[2]),
                              static_cast<double>(cell[3])};
      extend<FourDoubles>(sign * value, low, high[k], second[k], infinite);
    }
  }
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    extent.low = std::min(extent.low, low[lane]);
    extent.infinite += infinite[lane];
    for (const double value : {high[0][lane], high[1][lane], second[0][lane], second[1][lane]}) {
      if (value > -HUGE_VAL) take(value);
    }
  }
  for (; at < cells.size(); ++at) take(sign * static_cast<double>(cells[at]));
}

// Calls `visit` with one part of the cells after another, until it returns false.
template <class Cell, class Visit>
bool all_blocks(std::span<const Cell> cells, std::size_t block, Poll& poll, Visit&& visit) {
  for (std::size_t first = 0; first < cells.size(); first += block) {
    if (!visit(cells.subspan(first, std::min(block, cells.size() - first)))) return false;
    poll.overhead(static_cast<std::int64_t>(block));
  }
  return true;
}

// Of the cells times `sign`.
template <class Cell>
Extent extent_of(std::span<const Cell> cells, double sign, Poll& poll) {
  Extent extent;
  all_blocks(cells, 1 << 14, poll, [&](std::span<const Cell> block) {
    extend_by(block, sign, extent);
    return true;
  });
  return extent;
}

}  // namespace matchbound

// Checks a plain matching and its prices on the user's own numbers. It shares no code with the solvers.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

// Each item's place among the listed pairs, for those that have a bin; nothing unless the matching is feasible.
inline std::optional<std::vector<std::int64_t>> pairs_taken(std::span<const std::int64_t> start,
                                                            std::span<const Index> bin, std::span<const bool> optional,
                                                            Index bins, std::span<const std::int64_t> bin_of) {
  if (bin_of.size() != optional.size()) return std::nullopt;
  std::vector<std::int64_t> taken;
  std::vector<char> is_full(bins);
  taken.reserve(bin_of.size());
  for (std::size_t item = 0; item < bin_of.size(); ++item) {
    if (bin_of[item] == kNone && optional[item]) continue;
    const auto end = bin.begin() + start[item + 1], at = std::lower_bound(bin.begin() + start[item], end, bin_of[item]);
    if (at == end || *at != bin_of[item] || std::exchange(is_full[*at], true)) return std::nullopt;
    taken.push_back(at - bin.begin());
  }
  return taken;
}

// Gives whole units that come to no more than a cost as it is written. A unit is a power of 10 or of 2, and at most 1.
class UnitsBelow {
 public:
  UnitsBelow(bool is_decimal, double per_one) : is_decimal_(is_decimal), per_one_(per_one) {}

  std::int64_t operator()(double cost) const {
    // Up to these limits the product is exact, or for a decimal, is less than half a unit off.
    const double limit = is_decimal_ ? 1e15 : 0x1p62, scaled = std::min(cost * per_one_, limit);
    if (scaled < -limit) overflow();
    if (!is_decimal_)
      return static_cast<std::int64_t>(scaled) - (static_cast<double>(static_cast<std::int64_t>(scaled)) > scaled);
    const auto nearest = static_cast<std::int64_t>(scaled < 0 ? scaled - 0.5 : scaled + 0.5);
    return nearest - (static_cast<double>(nearest) / per_one_ > cost);
  }

 private:
  bool is_decimal_;
  double per_one_;
};

// What any prices prove: each item makes its cheapest choice at those prices, and the positive ones are paid back.
inline Wide least_at_prices(std::span<const std::int64_t> start, std::span<const Index> bin,
                            std::span<const double> cost, std::span<const double> left_out,
                            std::span<const bool> optional, double sign, std::span<const Wide> price,
                            UnitsBelow units) {
  Wide total = 0;
  for (const Wide paid : price) total -= std::max<Wide>(paid, 0);
  for (std::size_t item = 0; item < optional.size(); ++item) {
    Wide least = optional[item] ? units(sign * left_out[item]) : kLargest<Wide>;
    for (auto pair = start[item]; pair < start[item + 1]; ++pair) {
      least = std::min(least, units(sign * cost[pair]) + price[bin[pair]]);
    }
    total = add_product(total, least, 1);
  }
  return total;
}

}  // namespace matchbound

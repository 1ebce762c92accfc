// Checks a plain matching and its prices on the user's own numbers. It shares no code with the solvers.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

// For `count` matchings end to end: the place among the listed pairs of each that is taken. Nothing unless all are
// feasible.
inline std::optional<std::vector<std::int64_t>> pairs_taken(std::span<const std::int64_t> start,
                                                            std::span<const Index> bin, std::span<const bool> optional,
                                                            Index bins, std::span<const std::int64_t> bin_of,
                                                            std::size_t count) {
  const std::size_t items = optional.size();
  if (bin_of.size() != count * items) return std::nullopt;
  std::vector<std::int64_t> taken;
  std::vector<std::size_t> filled_in(bins, count);  // by bin: the latest matching that has used it
  taken.reserve(bin_of.size());
  for (std::size_t matching = 0; matching < count; ++matching) {
    for (std::size_t item = 0; item < items; ++item) {
      const std::int64_t own = bin_of[matching * items + item];
      if (own == kNone && optional[item]) continue;
      if (own < 0 || own >= bins) return std::nullopt;
      const auto first = bin.begin() + start[item], end = bin.begin() + start[item + 1];
      const auto at = end - first == bins ? first + own : std::lower_bound(first, end, own);
      if (at == end || *at != own || std::exchange(filled_in[own], matching) == matching) return std::nullopt;
      taken.push_back(at - bin.begin());
    }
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

  double in_costs(Wide units) const { return static_cast<double>(units) / per_one_; }

  // A float sum of a cost and a price that is above this is more than so many units, with room for all rounding.
  double sum_above(Wide units, double largest_price) const {
    const double near = in_costs(units);
    return near + (std::abs(near) + largest_price) * 0x1p-40 + 1 / per_one_;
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
  double largest = 0;
  std::vector<double> near_price;
  for (const Wide paid : price) {
    total -= std::max<Wide>(paid, 0);
    largest = std::max(largest, std::abs(near_price.emplace_back(units.in_costs(paid))));
  }
  for (std::size_t item = 0; item < optional.size(); ++item) {
    Wide least = optional[item] ? units(sign * left_out[item]) : kLargest<Wide>;
    double too_dear = units.sum_above(least, largest);
    for (auto pair = start[item], end = start[item + 1]; pair < end; ++pair) {
      if (sign * cost[pair] + near_price[bin[pair]] > too_dear) continue;
      const Wide paid = units(sign * cost[pair]) + price[bin[pair]];
      if (paid < least) least = paid, too_dear = units.sum_above(least, largest);
    }
    total = add_product(total, least, 1);
  }
  return total;
}

}  // namespace matchbound

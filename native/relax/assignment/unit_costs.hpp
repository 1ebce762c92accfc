// The cost of one unit of flow on each edge: floor(regret * scale / size).
//
// An edge's regret is, summed over the levels with their weights, how far its cost lies above the item's
// least. Rounding down keeps every bound valid. The caller has checked that the results fit `Cost`.
//
// Pricing is bound by memory, so they are kept in the narrowest type that holds them.
#pragma once

#include <memory>
#include <vector>

#include "common/compiler.hpp"
#include "common/parallel.hpp"
#include "relax/assignment/transportation.hpp"

namespace matchbound {

// Fills `priced` with unit cost plus price, and returns the least.
template <class Unit, class Cost>
MATCHBOUND_VECTORISED Cost price_edges(const Unit* __restrict unit, const Index* __restrict target,
                                       const Cost* __restrict price, Index count, Cost* __restrict priced) {
  Cost least = kInfinite<Cost>;
  for (Index k = 0; k < count; ++k) {
    priced[k] = unit[k] + price[target[k]];
    least = priced[k] < least ? priced[k] : least;
  }
  return least;
}

template <class Cost>
class UnitCosts {
 public:
  // No unit cost is above `ceiling`.
  UnitCosts(const Transportation& table, std::span<const Wide> weights, Flow scale, Wide ceiling, Poll& poll)
      : table_(table) {
    if (ceiling < (1 << 15)) {
      fill<std::int16_t>(weights, scale, poll);
    } else if (ceiling < (std::int64_t{1} << 31)) {
      fill<std::int32_t>(weights, scale, poll);
    } else {
      fill<Cost>(weights, scale, poll);
    }
  }

  Cost operator[](Index edge) const {
    return std::visit([&](const auto& unit) -> Cost { return unit[edge]; }, unit_);
  }

  Cost largest() const { return largest_; }

  // Each of the item's edges at these prices, in `row`. Returns the least.
  Cost price_row(Index item, std::span<const Cost> price, std::vector<Cost>& row) const {
    const Index first = table_.first_edge(item), degree = table_.end_edge(item) - first;
    if (count_of(row) < degree) row.resize(degree);
    return std::visit(
        [&](const auto& unit) {
          return price_edges(&unit[first], &table_.target[first], price.data(), degree, row.data());
        },
        unit_);
  }

 private:
  template <class Unit>
  void fill(std::span<const Wide> weights, Flow scale, Poll& poll) {
    Unit* unit = unit_.template emplace<std::unique_ptr<Unit[]>>(new Unit[table_.target.size()]).get();
    std::vector<Cost> largest(parts_for(table_.target.size()));
    in_parts(count_of(largest), table_.items(), poll, [&](int part, Index first, Index end, Poll& own) {
      Unit most = 0;
      for (Index item = first; item < end; ++item) {
        const std::span<Unit> row(unit + table_.first_edge(item), unit + table_.end_edge(item));
        fill_row(item, weights, scale, row);
        for (const Unit value : row) most = std::max(most, value);
        own.spend(count_of(row));
      }
      largest[part] = most;
    });
    largest_ = std::ranges::max(largest);
  }

  template <class Unit>
  void fill_row(Index item, std::span<const Wide> weights, Flow scale, std::span<Unit> row) const {
    const Flow size = table_.size[item];
    const bool divides = scale % size == 0;
    std::ranges::fill(row, 0);
    for (std::size_t level = 0; level < weights.size(); ++level) {
      if (weights[level] == 0) continue;
      const Unit factor = static_cast<Unit>(weights[level] * (divides ? scale / size : scale));
      std::visit(
          [&](auto column) {
            const auto cost = column.subspan(table_.first_edge(item), row.size());
            auto least = cost[0];
            for (const auto value : cost) least = std::min(least, value);
            for (std::size_t k = 0; k < row.size(); ++k)
              row[k] += factor * static_cast<Unit>(std::int64_t{cost[k]} - least);
          },
          table_.levels[level]);
    }
    if (!divides) {
      for (Unit& value : row) value = static_cast<Unit>(value / size);
    }
  }

  const Transportation& table_;
  std::variant<std::unique_ptr<std::int16_t[]>, std::unique_ptr<std::int32_t[]>, std::unique_ptr<Cost[]>> unit_;
  Cost largest_ = 0;
};

}  // namespace matchbound

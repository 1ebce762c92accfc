// The cost of one unit of flow on each edge: floor(regret * scale / size).
//
// An edge's regret is, summed over the levels with their weights, how far its cost lies above the item's
// least. Rounding down keeps every bound valid. The caller has checked that the results fit `Cost`.
#pragma once

#include <vector>

#include "common/poll.hpp"
#include "relax/assignment/table.hpp"

namespace matchbound {

template <class Cost>
std::vector<Cost> unit_costs(const Table& table, std::span<const Wide> weights, Flow scale, Poll& poll) {
  std::vector<Cost> unit;
  unit.reserve(table.target.size());  // filled row by row, so that touching the memory is polled too
  for (Index item = 0; item < table.items(); ++item) {
    const Index first = table.first_edge(item), degree = table.end_edge(item) - first;
    const Flow size = table.size[item];
    const bool divides = scale % size == 0;
    unit.resize(first + degree);
    const std::span<Cost> row(unit.data() + first, degree);
    for (std::size_t level = 0; level < weights.size(); ++level) {
      if (weights[level] == 0) continue;
      const Cost factor = static_cast<Cost>(weights[level] * (divides ? scale / size : scale));
      std::visit(
          [&](auto column) {
            const auto cost = column.subspan(first, degree);
            auto least = cost[0];
            for (const auto value : cost) least = std::min(least, value);
            for (Index k = 0; k < degree; ++k) row[k] += factor * (std::int64_t{cost[k]} - least);
          },
          table.levels[level]);
    }
    if (!divides) {
      for (Cost& value : row) value /= size;
    }
    poll.spend(degree);
  }
  return unit;
}

}  // namespace matchbound

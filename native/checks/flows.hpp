// The loops of the check of a flow's duals. They share no code with the solvers.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

// Every arc that has a lower bound, or whose reduced cost may be negative, with room for all rounding. The potentials
// are below 2^61 in magnitude, and count steps of `unit`, which is a normal float.
template <class Number>
std::vector<std::int64_t> doubtful_arcs(std::span<const Index> tail, std::span<const Index> head,
                                        std::span<const Number> cost, std::span<const Flow> lower,
                                        std::span<const std::int64_t> potential, double unit) {
  std::vector<std::int64_t> arcs;
  // In a unit that is a power of two, a drop of few digits is exact, and an arc that just meets it is no doubt.
  const double exact_below = unit == std::ldexp(1, std::ilogb(unit)) ? 0x1p52 * std::min(unit, 1.0) : 0;
  for (Index arc = 0; arc < count_of(tail); ++arc) {
    const double drop = static_cast<double>(potential[tail[arc]] - potential[head[arc]]) * unit;
    const double own = static_cast<double>(cost[arc]), size = std::abs(drop);
    const bool is_dear = own > drop + size * 0x1p-40 || (own >= drop && size < exact_below);
    if (!is_dear || lower[arc] != 0) arcs.push_back(arc);
  }
  return arcs;
}

// The sum of the products of two equally long lists; nothing if it passes 128 bits on the way.
inline std::optional<Wide> wide_dot(std::span<const std::int64_t> a, std::span<const std::int64_t> b) {
  if (a.size() != b.size()) throw std::invalid_argument("a dot product needs equally long lists");
  Wide total = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (sum_overflows(total, Wide{a[k]} * b[k], total)) return std::nullopt;
  }
  return total;
}

}  // namespace matchbound

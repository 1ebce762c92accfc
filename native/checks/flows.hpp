// Spares the check of a flow's duals the arcs that plainly add nothing to the bound. It shares no code with the
// solvers.
#pragma once

#include <cmath>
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
  for (Index arc = 0; arc < count_of(tail); ++arc) {
    const double drop = static_cast<double>(potential[tail[arc]] - potential[head[arc]]) * unit;
    const bool is_dear = static_cast<double>(cost[arc]) > drop + std::abs(drop) * 0x1p-40;
    if (!is_dear || lower[arc] != 0) arcs.push_back(arc);
  }
  return arcs;
}

}  // namespace matchbound

// Maximum charge when charges may have either sign and edges have no limit, in linear time.
//
// The dual asks for y(u) + y(v) = 1 on every edge. In a component with an odd cycle that forces y = 1/2, so
// all its vertices are saturated; in a bipartite one, those of the side with less capacity are. The charges
// follow from the leaves of a spanning tree inwards, with one odd edge to balance the root.
#pragma once

#include "relax/flow/forest.hpp"

namespace matchbound {

// Twice the charges, and twice the duals. The capacities add up to less than 2^60.
inline std::pair<std::vector<Flow>, std::vector<Flow>> doubled_signed_charge(std::span<const Index> u,
                                                                             std::span<const Index> v,
                                                                             std::span<const Flow> capacity) {
  const Index n = count_of(capacity);
  const Forest forest(n, u, v);
  std::vector<Flow> charge(u.size()), dual(n), lead(n), wanted(n);  // `lead`: of the even side, by component
  std::vector<Index> odd_edge(n, kNone);
  for (Index vertex = 0; vertex < n; ++vertex) {
    wanted[vertex] = 2 * capacity[vertex];
    lead[forest.root[vertex]] += forest.odd[vertex] ? -capacity[vertex] : capacity[vertex];
  }
  for (Index edge = 0; edge < count_of(u); ++edge) {
    if (forest.odd[u[edge]] == forest.odd[v[edge]]) odd_edge[forest.root[u[edge]]] = edge;
  }
  // The tree can serve any wants that are equal on the two sides.
  std::vector<Flow> surplus = lead;
  for (Index vertex = 0; vertex < n; ++vertex) {
    const Index root = forest.root[vertex], edge = odd_edge[root];
    const bool is_heavier = forest.odd[vertex] == (lead[root] < 0);
    dual[vertex] = edge != kNone ? 1 : is_heavier ? 0 : 2;
    if (edge == kNone && is_heavier) wanted[vertex] -= 2 * std::abs(std::exchange(surplus[root], 0));
    if (edge == kNone || vertex != root) continue;
    charge[edge] = forest.odd[u[edge]] ? -lead[root] : lead[root];
    wanted[u[edge]] -= charge[edge], wanted[v[edge]] -= charge[edge];
  }
  for (auto vertex = forest.order.rbegin(); vertex != forest.order.rend(); ++vertex) {
    const Index edge = forest.edge_up[*vertex];
    if (edge != kNone) wanted[u[edge] + v[edge] - *vertex] -= charge[edge] = wanted[*vertex];
  }
  return {std::move(charge), std::move(dual)};
}

}  // namespace matchbound

// A breadth-first spanning forest of an undirected graph, and the two-colouring that it gives.
#pragma once

#include <vector>

#include "common/counting_sort.hpp"

namespace matchbound {

struct Forest {
  std::vector<Index> order;    // parents first
  std::vector<Index> edge_up;  // kNone at a root
  std::vector<Index> root;
  std::vector<std::uint8_t> odd;  // the parity of the depth
  bool is_bipartite = true;

  Forest(Index vertices, std::span<const Index> u, std::span<const Index> v)
      : edge_up(vertices, kNone), root(vertices, kNone), odd(vertices) {
    const Groups by_u = counting_sort(u, vertices), by_v = counting_sort(v, vertices);
    std::size_t next = 0;
    for (Index origin = 0; origin < vertices; ++origin) {
      if (root[origin] == kNone) root[origin] = origin, order.push_back(origin);
      for (; next < order.size(); ++next) {
        const Index vertex = order[next];
        const auto visit = [&](Index edge, Index other) {
          if (root[other] == kNone)
            root[other] = origin, edge_up[other] = edge, odd[other] = !odd[vertex], order.push_back(other);
          is_bipartite &= odd[other] != odd[vertex];
        };
        for (const Index edge : by_u.of(vertex)) visit(edge, v[edge]);
        for (const Index edge : by_v.of(vertex)) visit(edge, u[edge]);
      }
    }
  }
};

}  // namespace matchbound

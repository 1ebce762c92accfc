// A pairing problem as the kernels take it, and the edges that they search.
//
// Costs are doubled, so that every dual is an integer.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound::pairing {

// No edge is a loop. A vertex that is optional may stay unpaired, for its unpaired_cost plus the surcharge.
struct Instance {
  std::span<const Index> u, v;
  std::span<const std::int64_t> cost, unpaired_cost;
  std::span<const bool> is_optional;
  Wide surcharge = 0;

  Index vertices() const { return count_of(is_optional); }
  Index edges() const { return count_of(u); }

  template <class Cost>
  Cost doubled_cost(Index edge) const {
    return 2 * Cost{cost[edge]};
  }

  // The most that the vertex's dual may be.
  template <class Cost>
  Cost cap(Index vertex) const {
    return is_optional[vertex] ? static_cast<Cost>(2 * (unpaired_cost[vertex] + surcharge)) : kInfinite<Cost>;
  }
};

// The working set of edges, listed at both ends.
template <class Cost>
class Adjacency {
 public:
  struct Arc {
    Cost cost;
    Index head, edge;
  };

  explicit Adjacency(Index vertices) : start_(vertices + 1) {}

  void assign(const Instance& instance, std::span<const Index> edges) {
    start_.assign(instance.vertices() + 2, 0);
    for (const Index edge : edges) ++start_[instance.u[edge] + 2], ++start_[instance.v[edge] + 2];
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    arcs_.resize(2 * edges.size());
    for (const Index edge : edges) {
      const Index u = instance.u[edge], v = instance.v[edge];
      const Cost cost = instance.doubled_cost<Cost>(edge);
      arcs_[start_[u + 1]++] = {cost, v, edge};
      arcs_[start_[v + 1]++] = {cost, u, edge};
    }
  }

  std::span<const Arc> of(Index vertex) const {
    return std::span(arcs_).subspan(start_[vertex], start_[vertex + 1] - start_[vertex]);
  }

 private:
  std::vector<Index> start_;
  std::vector<Arc> arcs_;
};

}  // namespace matchbound::pairing
